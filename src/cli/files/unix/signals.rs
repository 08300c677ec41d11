//! Signals, and the terminal's job control.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Once};

use rustix::process::getpgrp;
use rustix::termios::tcgetpgrp;
use signal_hook::consts::signal::*;
use signal_hook::{flag, low_level};

/// The signal that has come, or 0.
static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// From now on, a signal that would end the program only shows in [`caught_signal`].
pub fn catch_signals() {
    for signal in [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGALRM, SIGUSR1, SIGUSR2] {
        if !is_ignored(signal) {
            // Where this fails, the signal keeps its usual effect.
            let _ = flag::register_usize(signal, Arc::clone(&CAUGHT), signal as usize);
        }
    }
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
    Some(CAUGHT.load(Ordering::Relaxed) as i32).filter(|&signal| signal != 0)
}

/// Makes passing the file size limit an ordinary write error, which any handler at all does.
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

/// Ends the program as a closed pipe ends any filter: quietly.
pub fn die_of_closed_pipe() -> ! {
    die_of(SIGPIPE)
}

/// Whether the shell has left the terminal on standard error to this job.
pub fn in_foreground() -> bool {
    tcgetpgrp(io::stderr()).ok().is_none_or(|group| group == getpgrp())
}
