//! Waiting for input, or for a signal.

use std::fs::File;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::time::Duration;

use rustix::event::{
    FdSetElement, FdSetIter, Timespec, fd_set_insert, fd_set_num_elements, select,
};
use rustix::io::{Errno, ioctl_fionread};

use crate::cli::signals;

/// Whether `file` has input or an end within a moment.
pub fn readable_soon(file: &File) -> bool {
    const MOMENT: Duration = Duration::from_millis(50);
    first_is_readable(&[file.as_fd()], Some(MOMENT))
}

/// Whether `file` has input or an end before a signal comes, and within `time` if there is one.
pub fn readable_within(file: &File, time: Option<Duration>) -> bool {
    match signals::self_pipe() {
        Some(self_pipe) => first_is_readable(&[file.as_fd(), self_pipe], time),
        None => first_is_readable(&[file.as_fd()], time),
    }
}

/// Returns once a signal has come. Without a self-pipe, returns after `glance`.
pub fn wait_for_a_signal(glance: Duration) {
    match signals::self_pipe() {
        Some(self_pipe) if signals::caught_signal().is_none() => {
            first_is_readable(&[self_pipe], None);
        }
        _ => std::thread::sleep(glance),
    }
}

/// How many bytes a pipe, a socket or a terminal holds now.
pub fn bytes_waiting(file: &File) -> u64 {
    ioctl_fionread(file).unwrap_or(0)
}

/// Waits until any of `descriptors` can be read. After an error the answer is yes, so that the read
/// reports the error.
#[allow(unsafe_code, reason = "on macOS, the safe `poll` never reports the end of a named FIFO")]
fn first_is_readable(descriptors: &[BorrowedFd<'_>], time: Option<Duration>) -> bool {
    let time = time.and_then(|time| Timespec::try_from(time).ok());
    let bound = descriptors.iter().map(AsRawFd::as_raw_fd).fold(0, i32::max) + 1;
    let mut set = vec![FdSetElement::default(); fd_set_num_elements(descriptors.len(), bound)];
    for descriptor in descriptors {
        fd_set_insert(&mut set, descriptor.as_raw_fd());
    }
    // SAFETY: the set holds only borrowed descriptors, which stay open during the call.
    match unsafe { select(bound, Some(&mut set), None, None, time.as_ref()) } {
        Ok(_) => FdSetIter::new(&set).any(|ready| ready == descriptors[0].as_raw_fd()),
        Err(error) => error != Errno::INTR,
    }
}
