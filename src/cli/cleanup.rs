//! Leaving nothing behind when the program is stopped.
//!
//! While there is nothing to clean up, a signal ends the program at once. After [`defer_signals`] a
//! signal only sets a flag, and whoever sees the flag first cleans up and lets the signal take its
//! course. So no work is done inside a handler.
//!
//! A live log is the exception: under a [`Reprieve`], a request to stop first lets the log end its
//! stream.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};
use std::{io, thread};

use super::files::{Place, system};
use super::signals;

/// How often the watching thread looks at the flag.
const GLANCE: Duration = Duration::from_millis(20);

/// After a signal, a write that takes this long counts as blocked.
const BLOCKED: Duration = Duration::from_secs(1);

/// What would be left if the program ended now.
pub struct Traces {
    /// The temporary files that have names.
    pub temporaries: Vec<Place>,
    pub painter: Option<Painter>,
    /// Whether the work is done, with OUT in place. A signal must not make finished work look like
    /// a failure, so the signal waits for [`resume`].
    pub is_done: bool,
    reprieve: Option<Activity>,
}

/// The thread of a progress bar. Nothing is sent: each side drops its sender.
pub struct Painter {
    pub stop: Sender<()>,
    pub ended: Receiver<()>,
}

/// What the output of a live log is doing.
#[derive(Clone, Copy)]
enum Activity {
    Resting,
    WritingSince(Instant),
}

static TRACES: Mutex<Traces> =
    Mutex::new(Traces { temporaries: Vec::new(), painter: None, is_done: false, reprieve: None });

impl Traces {
    /// Whether the signal that has come must wait.
    fn holds_off_the_signal(&self) -> bool {
        let is_blocked = match self.reprieve {
            None => return self.is_done,
            Some(Activity::Resting) => false,
            Some(Activity::WritingSince(began)) => began.elapsed() >= BLOCKED,
        };
        !is_blocked && signals::is_asked_to_stop()
    }

    fn remove_temporaries(&mut self) {
        for temporary in self.temporaries.drain(..) {
            let _ = temporary.folder.remove(&temporary.name);
        }
    }

    /// To be called once a temporary file has lost its hidden name.
    pub fn forget(&mut self, temporary: &Place) {
        self.temporaries.retain(|other| other.name != temporary.name);
    }

    pub fn erase_bar(&mut self) {
        if let Some(Painter { stop, ended }) = self.painter.take() {
            drop(stop);
            let _ = ended.recv_timeout(BLOCKED);
        }
    }
}

/// The traces, unless a signal has come, which ends the program here. Signals wait for the guard.
pub fn traces() -> MutexGuard<'static, Traces> {
    let mut traces = TRACES.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(signal) = signals::caught_signal()
        && !traces.holds_off_the_signal()
    {
        traces.remove_temporaries();
        traces.erase_bar();
        signals::die_of(signal);
    }
    traces
}

/// Ends the program if a signal has come.
pub fn heed_signals() {
    if signals::caught_signal().is_some() {
        drop(traces());
    }
}

/// Ends the program as a closed pipe ends any filter, and leaves nothing behind.
pub fn die_of_closed_pipe() -> ! {
    let mut traces = traces();
    traces.remove_temporaries();
    signals::die_of(signals::CLOSED_PIPE)
}

/// To be called before more work begins. A signal that has been waiting ends the program here.
pub fn resume() {
    traces().is_done = false;
    heed_signals();
}

/// Cleans up and fails with the parts of `message`, from any thread and without needing memory.
pub fn give_up(message: &[&str]) -> ! {
    static GIVEN_UP: AtomicBool = AtomicBool::new(false);
    if GIVEN_UP.swap(true, Ordering::Relaxed) {
        // Another thread is giving up, and one line is enough.
        thread::sleep(Duration::from_secs(1));
    } else {
        // This very thread may hold the lock.
        if let Ok(mut traces) = TRACES.try_lock() {
            traces.remove_temporaries();
            traces.erase_bar();
        }
        let _ = message.iter().try_for_each(|part| io::stderr().write_all(part.as_bytes()));
    }
    std::process::exit(1)
}

/// From now on, cleans up before a signal ends the program.
pub fn defer_signals() {
    static DEFER: Once = Once::new();
    DEFER.call_once(|| {
        signals::catch_signals();
        // If the system allows no more threads, a signal is still heeded at the next read.
        let _ = thread::Builder::new().stack_size(64 << 10).spawn(|| {
            loop {
                system::wait_for_a_signal(GLANCE);
                heed_signals();
            }
        });
    });
}

/// While a reprieve lives, SIGTERM, SIGINT and SIGHUP do not end the program, unless the output
/// blocks. The signal takes its course when the reprieve is dropped.
pub struct Reprieve(());

impl Reprieve {
    pub fn begin() -> Self {
        traces().reprieve = Some(Activity::Resting);
        defer_signals();
        signals::open_self_pipe();
        Self(())
    }
}

impl Drop for Reprieve {
    fn drop(&mut self) {
        traces().reprieve = None;
        heed_signals();
    }
}

/// Times `write` for the sake of a [`Reprieve`], if a reprieve is in force.
pub fn while_writing<T>(write: impl FnOnce() -> T) -> T {
    let note = |activity| traces().reprieve.iter_mut().for_each(|it| *it = activity);
    note(Activity::WritingSince(Instant::now()));
    let outcome = write();
    note(Activity::Resting);
    outcome
}
