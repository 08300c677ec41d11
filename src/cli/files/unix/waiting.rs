//! Waiting for input, or for a signal.

use std::fs::File;
use std::os::fd::{AsFd, BorrowedFd};
use std::time::Duration;

use rustix::event::Timespec;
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
fn first_is_readable(descriptors: &[BorrowedFd<'_>], time: Option<Duration>) -> bool {
    let time = time.and_then(|time| Timespec::try_from(time).ok());
    // On macOS, `poll` never reports the end of a named FIFO.
    #[cfg(target_vendor = "apple")]
    let outcome = by_select(descriptors, time.as_ref());
    #[cfg(not(target_vendor = "apple"))]
    let outcome = by_poll(descriptors, time.as_ref());
    outcome.unwrap_or_else(|error| error != Errno::INTR)
}

#[cfg(not(target_vendor = "apple"))]
fn by_poll(descriptors: &[BorrowedFd<'_>], time: Option<&Timespec>) -> Result<bool, Errno> {
    use rustix::event::{PollFd, PollFlags, poll};
    let mut polled = Vec::from_iter(descriptors.iter().map(|it| PollFd::new(it, PollFlags::IN)));
    poll(&mut polled, time)?;
    Ok(!polled[0].revents().is_empty())
}

#[cfg(any(target_vendor = "apple", all(test, target_os = "linux")))]
#[allow(unsafe_code, reason = "`select` takes bare numbers")]
fn by_select(descriptors: &[BorrowedFd<'_>], time: Option<&Timespec>) -> Result<bool, Errno> {
    use std::os::fd::AsRawFd;

    use rustix::event::{FdSetElement, FdSetIter, fd_set_insert, fd_set_num_elements, select};
    let bound = descriptors.iter().map(AsRawFd::as_raw_fd).fold(0, i32::max) + 1;
    let mut set = vec![FdSetElement::default(); fd_set_num_elements(descriptors.len(), bound)];
    for descriptor in descriptors {
        fd_set_insert(&mut set, descriptor.as_raw_fd());
    }
    // SAFETY: the set holds only borrowed descriptors, which stay open during the call.
    unsafe { select(bound, Some(&mut set), None, None, time) }?;
    Ok(FdSetIter::new(&set).any(|ready| ready == descriptors[0].as_raw_fd()))
}

#[cfg(all(test, target_os = "linux"))]
#[test]
fn select_and_poll_see_the_same() {
    use std::io::Write;
    let (input, writer) = std::io::pipe().unwrap();
    let (self_pipe, mut write_end) = std::io::pipe().unwrap();
    let both = |time: Option<&Timespec>| {
        [by_select, by_poll].map(|wait| wait(&[input.as_fd(), self_pipe.as_fd()], time).unwrap())
    };
    assert_eq!(both(Some(&Timespec::default())), [false; 2]);
    write_end.write_all(b"!").unwrap();
    assert_eq!(both(None), [false; 2]);
    drop(writer);
    assert_eq!(both(None), [true; 2]);
}
