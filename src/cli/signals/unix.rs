//! Signals, and the terminal's job control.

use std::io::{self, PipeReader};
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Once, OnceLock};

use rustix::process::getpgrp;
use rustix::termios::tcgetpgrp;
use signal_hook::consts::signal::*;
use signal_hook::{flag, low_level};

pub const CLOSED_PIPE: i32 = SIGPIPE;

/// The signal that has come, or 0.
static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
/// Whether any of the signals that have come only asks the program to stop.
static IS_ASKED_TO_STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Bernstein's self-pipe trick: each signal writes a byte to this pipe. Nothing reads the byte, so
/// the byte wakes every thread that waits.
static SELF_PIPE: OnceLock<PipeReader> = OnceLock::new();

fn signals_to_catch() -> impl Iterator<Item = i32> {
    let fatal = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGALRM, SIGUSR1, SIGUSR2];
    fatal.into_iter().filter(|&signal| !is_ignored(signal))
}

/// From now on, a signal that would end the program only shows in [`caught_signal`].
pub fn catch_signals() {
    for signal in signals_to_catch() {
        // Where this fails, the signal keeps its usual effect. Handlers run in this order, so
        // whoever sees the signal also sees what it asks.
        if matches!(signal, SIGHUP | SIGINT | SIGTERM) {
            let _ = flag::register(signal, Arc::clone(&IS_ASKED_TO_STOP));
        }
        let _ = flag::register_usize(signal, Arc::clone(&CAUGHT), signal as usize);
    }
}

/// After [`catch_signals`], lets threads sleep until a signal comes. The pipe takes a few
/// descriptors, so it is only for a command that may be long and idle. Without the pipe, threads
/// poll.
pub fn open_self_pipe() {
    if SELF_PIPE.get().is_some() {
        return;
    }
    let Ok((self_pipe, write_end)) = io::pipe() else { return };
    let write_on = |signal| low_level::pipe::register(signal, write_end.try_clone()?).map(drop);
    let is_registered = signals_to_catch().try_for_each(write_on).is_ok();
    // A pipe without a writer would always be readable, and one without a reader raises SIGPIPE.
    std::mem::forget(write_end);
    if is_registered { drop(SELF_PIPE.set(self_pipe)) } else { std::mem::forget(self_pipe) }
}

pub fn self_pipe() -> Option<BorrowedFd<'static>> {
    SELF_PIPE.get().map(AsFd::as_fd)
}

pub fn is_asked_to_stop() -> bool {
    IS_ASKED_TO_STOP.load(Ordering::SeqCst)
}

/// Whether the parent wants `signal` ignored, as `nohup` does.
#[allow(unsafe_code, reason = "no safe call reads a signal's action")]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: zeros are a valid `sigaction`. With no new action given, the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

pub fn caught_signal() -> Option<i32> {
    Some(CAUGHT.load(Ordering::SeqCst) as i32).filter(|&signal| signal != 0)
}

/// Makes passing the file size limit an ordinary write error. Any handler of SIGXFSZ has that
/// effect.
pub fn survive_size_limit() {
    static HANDLE: Once = Once::new();
    HANDLE.call_once(|| drop(flag::register(SIGXFSZ, Arc::default())));
}

/// Whether a signal without a handler has no effect, as on the first process of a container.
pub fn is_immune() -> bool {
    std::process::id() == 1
}

/// Ends the program so that the shell knows why.
pub fn die_of(signal: i32) -> ! {
    if !is_immune() {
        let _ = low_level::emulate_default_handler(signal);
    }
    low_level::exit(128 + signal)
}

/// Whether the shell has left the terminal on standard error to this job.
pub fn in_foreground() -> bool {
    tcgetpgrp(io::stderr()).ok().is_none_or(|group| group == getpgrp())
}
