//! Standard streams, and names that stand for descriptors.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::fd::{BorrowedFd, IntoRawFd, RawFd};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use rustix::event::{PollFd, PollFlags, poll};
use rustix::fs::{OFlags, fcntl_getfl};
use rustix::io::{Errno, FdFlags, fcntl_getfd, retry_on_intr};

use crate::cli::files::paths;

/// Which of standard input, output and error were closed when the program began.
static CLOSED: [AtomicBool; 3] = [const { AtomicBool::new(false) }; 3];

/// Before `main`, Rust puts `/dev/null` in the place of a closed standard descriptor, which would
/// then pass for an empty input or a good output. The loader calls this function earlier still.
#[used]
#[allow(unsafe_code)]
// SAFETY: the section is a list of C functions, and this one needs nothing of Rust's runtime.
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
static NOTE_CLOSED: extern "C" fn() = {
    extern "C" fn note() {
        for (number, closed) in (0..).zip(&CLOSED) {
            closed.store(with_descriptor(number, |fd| fcntl_getfd(fd)).is_err(), Ordering::Relaxed);
        }
    }
    note
};

#[allow(unsafe_code, reason = "a descriptor that the user names is only a number")]
fn with_descriptor<T>(number: RawFd, ask: impl FnOnce(BorrowedFd<'_>) -> T) -> T {
    // SAFETY: no caller passes -1, and callers only query or duplicate the descriptor. Such calls
    // fail cleanly on a closed descriptor, and disturb no owner of an open one.
    ask(unsafe { BorrowedFd::borrow_raw(number) })
}

pub fn stdin() -> io::Result<File> {
    inherited(0)
}

pub fn stdout() -> io::Result<File> {
    inherited(1)
}

/// Writes text to standard output.
pub fn print(text: &[u8]) -> io::Result<()> {
    let output = stdout()?;
    write_all(&output, text).and_then(|()| close(output))
}

/// Closes a descriptor, and does not drop the error. NFS and FUSE may report a full disk only now,
/// and they do so for any copy of a descriptor.
#[allow(unsafe_code, reason = "no safe call reports the error")]
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: `file` owned the descriptor, and nothing uses the number afterwards.
    Ok(unsafe { rustix::io::try_close(file.into_raw_fd()) }?)
}

/// Writes text to standard error.
pub fn print_error(text: &[u8]) -> io::Result<()> {
    write_all(&inherited(2)?, text)
}

/// A copy of a descriptor that the parent passed on. The copy shares the original's offset.
fn inherited(number: RawFd) -> io::Result<File> {
    let closed = CLOSED.get(number as usize).is_some_and(|flag| flag.load(Ordering::Relaxed));
    with_descriptor(number, |fd| {
        // All that this program opens itself is close-on-exec, and nothing inherited can be.
        if closed || fcntl_getfd(fd)?.contains(FdFlags::CLOEXEC) {
            return Err(Errno::BADF.into());
        }
        fd.try_clone_to_owned().map(File::from)
    })
}

/// Whether `path` is a name such as `/dev/fd/3`, which must not be followed as a symlink.
pub fn is_descriptor(path: &Path) -> bool {
    descriptor_at(path).is_some()
}

/// Opens the name of a descriptor for writing.
pub fn write_to_descriptor(path: &Path) -> io::Result<File> {
    match own_descriptor(path).transpose()? {
        Some(file) if fcntl_getfl(&file)? & OFlags::RWMODE != OFlags::RDONLY => Ok(file),
        // The descriptor is another process's, or is one like `3<scratch`, which keeps a deleted
        // file within reach.
        _ => File::options().append(true).open(path),
    }
}

/// Opens any name for reading.
pub fn open_input(path: &Path) -> io::Result<File> {
    let own = own_descriptor(&paths::follow(path, is_descriptor)?).transpose()?;
    // A socket cannot be opened by name.
    File::open(path).or_else(|error| own.ok_or(error))
}

fn own_descriptor(path: &Path) -> Option<io::Result<File>> {
    let (directory, number) = descriptor_at(path)?;
    let own = fs::canonicalize("/proc/self").unwrap_or_else(|_| "/dev".into());
    directory.starts_with(own).then(|| inherited(number))
}

fn descriptor_at(path: &Path) -> Option<(PathBuf, RawFd)> {
    let number = path.file_name()?.to_str()?.parse().ok().filter(|&number| number >= 0)?;
    let directory = paths::directory_of(path).canonicalize().ok()?;
    let of_a_process = directory.starts_with("/proc") && directory.ends_with("fd");
    (of_a_process || directory == Path::new("/dev/fd")).then_some((directory, number))
}

/// Writes as if `file` were blocking. Another process that shares the file may have made it
/// non-blocking.
pub fn write_all(mut file: &File, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match file.write(bytes) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(count) => bytes = &bytes[count..],
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                retry_on_intr(|| poll(&mut [PollFd::new(file, PollFlags::OUT)], None))?;
            }
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// Asks for a larger pipe buffer, so that the other end can work on while this one codes.
pub fn widen_pipe(file: &File) {
    // Only a hint: the call fails on anything but a pipe, and past the user's allowance.
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(file, 1 << 20);
    #[cfg(not(target_os = "linux"))]
    let _ = file;
}
