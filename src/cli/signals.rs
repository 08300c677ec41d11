//! Stopping cleanly.
//!
//! While a temporary file exists, a fatal signal only sets a flag. The next read or write fails on
//! it, the error unwinds through the workers and the file's owner, and then the signal is raised
//! again. So cleaning up needs neither a thread nor any work inside a handler.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};
use signal_hook::{flag, low_level};

/// The signal that has arrived, or 0.
static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// From now on, puts fatal signals off until [`deliver`].
pub fn defer() -> io::Result<()> {
    let ignored = ignored();
    for signal in [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU] {
        if ignored >> (signal - 1) & 1 == 0 {
            flag::register_usize(signal, Arc::clone(&CAUGHT), signal as usize)?;
        }
    }
    // With any handler at all, passing the file size limit is an ordinary write error.
    flag::register(SIGXFSZ, Arc::default()).map(drop)
}

/// The mask of the signals that the parent wants ignored, as `nohup` does. Only Linux tells.
fn ignored() -> u64 {
    let status = std::fs::read("/proc/self/status").unwrap_or_default();
    let status = String::from_utf8_lossy(&status);
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(0)
}

/// Fails if a signal has arrived.
pub fn check() -> io::Result<()> {
    match CAUGHT.load(Ordering::Relaxed) {
        0 => Ok(()),
        _ => Err(io::Error::other("stopped by a signal")),
    }
}

/// Ends the program by the signal that was put off, if there is one.
pub fn deliver() {
    match CAUGHT.load(Ordering::Relaxed) {
        0 => {}
        signal => die(signal as i32),
    }
}

/// Ends the program as a closed pipe ends any filter: quietly, and so that the shell knows why.
pub fn die_of_closed_pipe() {
    die(SIGPIPE);
}

fn die(signal: i32) {
    // This returns only for a signal that it does not know, and then the caller reports an error.
    let _ = low_level::emulate_default_handler(signal);
}
