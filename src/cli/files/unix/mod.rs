//! What the command needs of a Unix system beyond the standard library.

mod access;
mod acl;
mod descriptors;
mod disk;
mod folder;
mod waiting;

use std::io;

pub use access::*;
pub use descriptors::*;
pub use disk::*;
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

/// The lower of `ulimit -d` and `ulimit -v`, in bytes.
pub fn memory_limit() -> u64 {
    use rustix::process::{Resource, getrlimit};
    let limits = [
        Resource::Data,
        #[cfg(not(target_os = "openbsd"))]
        Resource::As,
    ];
    limits.into_iter().filter_map(|limit| getrlimit(limit).current).min().unwrap_or(u64::MAX)
}
