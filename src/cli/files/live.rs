//! Reading under `--flush-timeout`: waking up while a block waits, and stopping at a signal.

use std::fs::File;
use std::io::{self, Read};
use std::time::{Duration, Instant};

use super::system;

/// The library looks at the time after each read, so a read waits this part of the timeout at most.
const WAITS_IN_A_TIMEOUT: u32 = 20;

/// The timeout to give the library. One wait comes off it, and as long again for coding.
pub fn timeout_for_coding(timeout: Duration) -> Duration {
    timeout - 2 * (timeout / WAITS_IN_A_TIMEOUT)
}

pub struct Live<'a, R> {
    reader: R,
    /// What `reader` reads. It is `None` for a regular file, which never has to be waited for.
    pipe: Option<&'a File>,
    timeout: Duration,
    state: State,
}

#[derive(Clone, Copy)]
enum State {
    /// All that was read has been written, so only input or a signal need end a wait.
    Settled,
    JustFed,
    /// The library has had the last input since then.
    FedAt(Instant),
    /// A signal has come, and this much of what the pipe held then is still to be read.
    Stopping(u64),
}

impl<'a, R> Live<'a, R> {
    pub fn new(reader: R, pipe: Option<&'a File>, timeout: Duration) -> Self {
        Self { reader, pipe, timeout, state: State::Settled }
    }
}

impl<R: Read> Read for Live<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if system::caught_signal().is_some() && !matches!(self.state, State::Stopping(_)) {
            self.state = State::Stopping(self.pipe.map_or(0, system::bytes_waiting));
        }
        let patience = match self.state {
            State::Stopping(0) => return Ok(0),
            State::Stopping(left) => {
                let count = self.reader.by_ref().take(left).read(buffer)?;
                self.state = State::Stopping(left - count as u64);
                return Ok(count);
            }
            State::Settled => None,
            State::JustFed | State::FedAt(_) => Some(self.timeout / WAITS_IN_A_TIMEOUT),
        };
        if let State::JustFed = self.state {
            self.state = State::FedAt(Instant::now());
        }
        if self.pipe.is_some_and(|pipe| !system::readable_within(pipe, patience)) {
            if matches!(self.state, State::FedAt(time) if time.elapsed() >= self.timeout) {
                self.state = State::Settled;
            }
            return Err(arith::IDLE.into());
        }
        self.state = State::JustFed;
        self.reader.read(buffer)
    }
}
