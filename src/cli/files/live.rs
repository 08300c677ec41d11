//! Reading under `--flush-timeout`: waking up while a block waits, and stopping at a signal.

use std::fs::File;
use std::io::{self, Read};
use std::time::{Duration, Instant};

use super::system;
use crate::cli::signals;

/// The library looks at the time after each read, so a read waits this part of the timeout at most.
const WAITS_IN_A_TIMEOUT: u32 = 20;

/// The timeout to give the library. The user's timeout is shortened by one wait, and by as much
/// again for coding.
pub fn timeout_for_coding(timeout: Duration) -> Duration {
    timeout - 2 * (timeout / WAITS_IN_A_TIMEOUT)
}

/// A service manager signals both ends of a pipe at once. The writer gets this long for its last
/// lines.
const GRACE: Duration = Duration::from_secs(1);
/// The pause between two looks at the pipe during the grace.
const GLANCE: Duration = Duration::from_millis(2);

pub struct Live<'a, R> {
    reader: R,
    /// What `reader` reads.
    pipe: &'a File,
    timeout: Duration,
    state: LiveState,
}

#[derive(Clone, Copy)]
enum LiveState {
    /// All that was read has been written, so only input or a signal need end a wait.
    Settled,
    JustFed,
    /// The library has had the last input since then.
    FedAt(Instant),
    SignalledAt(Instant),
    /// The grace is over, and this much of what the pipe held then is still to be read.
    Draining(u64),
}

impl<'a, R: Read> Live<'a, R> {
    pub fn new(reader: R, pipe: &'a File, timeout: Duration) -> Self {
        Self { reader, pipe, timeout, state: LiveState::Settled }
    }

    /// Reads what comes before a signal, and within `patience` if there is any.
    fn read_within(&mut self, patience: Option<Duration>, buffer: &mut [u8]) -> io::Result<usize> {
        if system::readable_within(self.pipe, patience) {
            self.state = LiveState::JustFed;
            return self.reader.read(buffer);
        }
        Err(arith::IDLE.into())
    }

    fn next_state(&self) -> LiveState {
        match self.state {
            LiveState::SignalledAt(time) if time.elapsed() >= GRACE => {
                LiveState::Draining(system::bytes_waiting(self.pipe))
            }
            LiveState::SignalledAt(_) | LiveState::Draining(_) => self.state,
            _ if signals::caught_signal().is_some() => LiveState::SignalledAt(Instant::now()),
            LiveState::JustFed => LiveState::FedAt(Instant::now()),
            LiveState::Settled | LiveState::FedAt(_) => self.state,
        }
    }
}

impl<R: Read> Read for Live<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wait = self.timeout / WAITS_IN_A_TIMEOUT;
        let is_readable = |pipe| system::readable_within(pipe, Some(Duration::ZERO));
        self.state = self.next_state();
        match self.state {
            LiveState::Settled => self.read_within(None, buffer),
            LiveState::FedAt(time) if time.elapsed() >= self.timeout => {
                // The library gets one more look at the time, and flushes.
                self.state = LiveState::Settled;
                self.read_within(Some(Duration::ZERO), buffer)
            }
            LiveState::JustFed | LiveState::FedAt(_) => self.read_within(Some(wait), buffer),
            LiveState::SignalledAt(_) if is_readable(self.pipe) => self.reader.read(buffer),
            LiveState::SignalledAt(_) => {
                std::thread::sleep(GLANCE);
                Err(arith::IDLE.into())
            }
            LiveState::Draining(0) => Ok(0),
            LiveState::Draining(left) => {
                let count = self.reader.by_ref().take(left).read(buffer)?;
                self.state = LiveState::Draining(left - count as u64);
                Ok(count)
            }
        }
    }
}
