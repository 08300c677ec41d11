//! What the command needs of a Unix system beyond the standard library.

mod access;
mod acl;
mod descriptors;
mod folder;
mod waiting;

use std::fs::File;
use std::io;

pub use access::*;
pub use descriptors::*;
pub use folder::*;
use rustix::io::Errno;
pub use waiting::*;

/// The variable that names the directory for temporary files.
pub const TEMP_VARIABLE: &str = "TMPDIR";

pub const NULL_DEVICE: &str = "/dev/null";

/// Whether `error` says only that the file system lacks a feature.
pub fn is_unsupported(error: &io::Error) -> bool {
    let ways_to_say_so = [Errno::INVAL, Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOSYS];
    Errno::from_io_error(error).is_some_and(|errno| ways_to_say_so.contains(&errno))
}

/// Whether `error` says only that the file system lacks a feature, or that a sandbox forbids it.
pub fn is_refused(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::PermissionDenied || is_unsupported(error)
}

/// Waits until `file` is on the disk. On macOS, `sync_all` is `F_FULLFSYNC` and not `fsync`.
pub fn sync_file(file: &File) -> io::Result<()> {
    if cfg!(target_vendor = "apple") {
        return or_plain_sync(file.sync_all(), || Ok(rustix::fs::fsync(file)?));
    }
    file.sync_all()
}

/// Falls back to `plain` where the file system does not know the `full` sync: SMB answers ENOTSUP,
/// and ZFS ENOTTY. Any other error stands, since a second call might not report the error again.
fn or_plain_sync(full: io::Result<()>, plain: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    let is_unknown = |error: &io::Error| {
        is_unsupported(error) || Errno::from_io_error(error) == Some(Errno::NOTTY)
    };
    if full.as_ref().is_err_and(is_unknown) { plain() } else { full }
}

#[cfg(test)]
#[test]
fn a_full_sync_that_is_unknown_gives_way_to_a_plain_one() {
    let outcome = |full: Errno| {
        let error = or_plain_sync(Err(full.into()), || Err(Errno::NOSPC.into())).unwrap_err();
        Errno::from_io_error(&error).unwrap()
    };
    let outcomes = [Errno::NOTSUP, Errno::NOTTY, Errno::IO].map(outcome);
    assert_eq!(outcomes, [Errno::NOSPC, Errno::NOSPC, Errno::IO]);
}
