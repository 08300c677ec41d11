//! Ctrl-C and Ctrl-Break. `unix.rs` says what each function is for.

use std::sync::atomic::{AtomicBool, Ordering};

use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;

/// The status that a Unix shell shows for SIGPIPE.
pub const CLOSED_PIPE: i32 = 141;

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Ctrl-C and Ctrl-Break count as one signal. Where this fails, they keep their usual effect.
pub fn catch_signals() {
    let _ = ctrlc::set_handler(|| IS_INTERRUPTED.store(true, Ordering::Relaxed));
}

pub fn caught_signal() -> Option<i32> {
    is_asked_to_stop().then_some(STATUS_CONTROL_C_EXIT)
}

pub fn open_self_pipe() {}

pub fn is_asked_to_stop() -> bool {
    IS_INTERRUPTED.load(Ordering::Relaxed)
}

pub fn survive_size_limit() {}

pub fn is_immune() -> bool {
    false
}

pub fn die_of(signal: i32) -> ! {
    std::process::exit(signal)
}

pub fn in_foreground() -> bool {
    true
}
