//! What the command needs of Windows beyond the standard library. `unix/` says what each function
//! is for.

mod access;
mod folder;

use std::fs::File;
use std::io::{self, Write};
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsHandle, AsRawHandle};
use std::path::{self, Component, Path, Prefix};
use std::ptr::null_mut;
use std::time::{Duration, Instant};

pub use access::Access;
pub use folder::{Folder, status};
use windows_sys::Win32::Foundation::{
    ERROR_INVALID_FUNCTION, ERROR_INVALID_HANDLE, ERROR_NOT_SUPPORTED, ERROR_PIPE_NOT_CONNECTED,
};
use windows_sys::Win32::Storage::FileSystem::FILE_FLAG_BACKUP_SEMANTICS;
use windows_sys::Win32::System::Pipes::PeekNamedPipe;

use crate::cli::names::is_pattern;
use crate::cli::signals;

fn is(error: &io::Error, code: u32) -> bool {
    error.raw_os_error() == Some(code.cast_signed())
}

pub const TEMP_VARIABLE: &str = "TMP";

pub const NULL_DEVICE: &str = "NUL";

pub fn stdin() -> io::Result<File> {
    inherited(io::stdin())
}

pub fn stdout() -> io::Result<File> {
    inherited(io::stdout())
}

/// Through the standard library, which converts UTF-8 for a console.
pub fn print(text: &[u8]) -> io::Result<()> {
    stdout()?;
    io::stdout().write_all(text).and_then(|()| io::stdout().flush()).map_err(closed_pipe)
}

pub fn print_error(text: &[u8]) -> io::Result<()> {
    io::stderr().write_all(text)
}

/// The handle itself passes every byte unchanged. A missing handle must not pass for an empty
/// input.
fn inherited(stream: impl AsHandle) -> io::Result<File> {
    if stream.as_handle().as_raw_handle().is_null() {
        return Err(io::Error::from_raw_os_error(ERROR_INVALID_HANDLE.cast_signed()));
    }
    stream.as_handle().try_clone_to_owned().map(File::from)
}

/// On Windows, a descriptor's name is a device such as `NUL` or `CON`, or a named pipe, which even
/// a look would connect to.
pub fn is_descriptor(path: &Path) -> bool {
    let path = path::absolute(path).unwrap_or_default();
    let Some(Component::Prefix(prefix)) = path.components().next() else { return false };
    let Prefix::DeviceNS(device) = prefix.kind() else { return false };
    let device = device.to_string_lossy().to_ascii_lowercase();
    let is_disk = device.ends_with(':')
        || device.starts_with("physicaldrive")
        || device.starts_with("volume");
    device == "pipe" || !is_disk && path.file_name().is_none()
}

pub fn write_to_descriptor(path: &Path) -> io::Result<File> {
    File::options().write(true).open(path)
}

pub fn open_input(path: &Path) -> io::Result<File> {
    if is_pattern(path) {
        let reason = "no such file; a pattern needs a match, and test, info, -m or -c";
        return Err(io::Error::other(reason));
    }
    // With this flag a directory opens too, and gets a better message than "access is denied".
    File::options().read(true).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)
}

/// Windows reports no late error here.
pub fn close(_file: File) -> io::Result<()> {
    Ok(())
}

/// Windows cannot wait on a plain pipe, but only poll it. Polling slows a quick pipe down, so here
/// the input never counts as idle.
pub fn readable_soon(_file: &File) -> bool {
    true
}

pub fn readable_within(file: &File, time: Option<Duration>) -> bool {
    let began = Instant::now();
    // A pipe that has ended has no count either, and reading will show the end.
    while peek(file) == Some(0) {
        if signals::caught_signal().is_some() || time.is_some_and(|time| began.elapsed() >= time) {
            return false;
        }
        // The longer the pipe has been idle, the less often it is looked at.
        let pause =
            (began.elapsed() / 8).clamp(Duration::from_millis(1), Duration::from_millis(50));
        std::thread::sleep(pause);
    }
    true
}

pub fn wait_for_a_signal(glance: Duration) {
    std::thread::sleep(glance);
}

pub fn bytes_waiting(file: &File) -> u64 {
    peek(file).map_or(0, u64::from)
}

#[allow(unsafe_code, reason = "no safe call looks into a pipe")]
fn peek(file: &File) -> Option<u32> {
    let mut waiting = 0;
    // SAFETY: the handle is open, and the only pointer that is not null is to a live `u32`.
    let is_a_pipe = unsafe {
        PeekNamedPipe(file.as_raw_handle(), null_mut(), 0, null_mut(), &mut waiting, null_mut())
    } != 0;
    is_a_pipe.then_some(waiting)
}

pub fn write_all(mut file: &File, bytes: &[u8]) -> io::Result<()> {
    file.write_all(bytes).map_err(closed_pipe)
}

/// The standard library knows only two of the three errors for a closed pipe.
fn closed_pipe(error: io::Error) -> io::Error {
    if is(&error, ERROR_PIPE_NOT_CONNECTED) { io::ErrorKind::BrokenPipe.into() } else { error }
}

pub fn widen_pipe(_file: &File) {}

/// Only a handle that may write can flush. An OUT that is merely compared may not have one.
pub fn sync_file(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|error| if is_refused(&error) { Ok(()) } else { Err(error) })
}

pub fn is_refused(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::PermissionDenied || is_unsupported(error)
}

pub fn is_unsupported(error: &io::Error) -> bool {
    is(error, ERROR_INVALID_FUNCTION) || is(error, ERROR_NOT_SUPPORTED)
}
