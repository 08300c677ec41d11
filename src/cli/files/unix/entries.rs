//! The entries of directories: looking at them, making them and renaming them.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, openat};
use rustix::io::Errno;
use rustix::process::geteuid;

use super::access::Access;
use crate::cli::files::entry::{self, Entry};
use crate::cli::files::paths;
use crate::cli::files::status::{FileKind, Identity, Status};

pub fn status(file: &File) -> io::Result<Status> {
    file.metadata().map(status_from)
}

pub fn status_at(path: &Path) -> io::Result<Status> {
    fs::metadata(path).map(status_from)
}

/// When the file or its metadata last changed. No program can set that time.
pub fn last_change(file: &Metadata) -> Option<SystemTime> {
    UNIX_EPOCH.checked_add(Duration::from_secs(file.ctime().try_into().ok()?))
}

fn status_from(metadata: Metadata) -> Status {
    let identity = Some(Identity { volume: metadata.dev(), number: metadata.ino() });
    let kind = match metadata.file_type() {
        kind if kind.is_file() => FileKind::File(metadata),
        kind if kind.is_dir() => FileKind::Directory,
        kind if kind.is_block_device() => FileKind::Disk,
        kind if kind.is_char_device() => FileKind::Device,
        kind => FileKind::Pipe { two_way: kind.is_socket() },
    };
    Status { kind, identity }
}

/// Opens what `-r` has found, one name at a time. No link is followed, and no FIFO is waited for.
pub fn open_found(found: &Entry) -> io::Result<File> {
    let mut given = found.path.components();
    let mut names = Vec::from_iter(given.by_ref().rev().take(found.depth));
    let flags = OFlags::RDONLY | OFlags::CLOEXEC | OFlags::NONBLOCK | OFlags::NOCTTY;
    let mut opened = openat(CWD, given.as_path(), flags | OFlags::DIRECTORY, Mode::empty())?;
    while let Some(name) = names.pop() {
        let kind = if names.is_empty() { OFlags::empty() } else { OFlags::DIRECTORY };
        let flags = flags | kind | OFlags::NOFOLLOW;
        opened = match after_any_lease(|| openat(&opened, name.as_os_str(), flags, Mode::empty())) {
            Err(Errno::LOOP | Errno::NOTDIR) => return Err(entry::changed()),
            result => result?,
        };
    }
    Ok(opened.into())
}

/// Opening a file without waiting fails while another process has a lease on the file, as Samba
/// often has. The attempt tells that process to let go, and Linux ends the lease after 45 seconds.
fn after_any_lease<T>(open: impl Fn() -> Result<T, Errno>) -> Result<T, Errno> {
    const PATIENCE: Duration = Duration::from_secs(120);
    const PAUSE: Duration = Duration::from_millis(5);
    let began = Instant::now();
    loop {
        match open() {
            Err(Errno::WOULDBLOCK) if began.elapsed() < PATIENCE => std::thread::sleep(PAUSE),
            result => return result,
        }
    }
}

/// The umask can only be read by setting it. Doing so is safe, since no file is made before the
/// umask is known.
#[cfg(target_os = "linux")]
static UMASK: std::sync::LazyLock<u32> = std::sync::LazyLock::new(|| {
    let mask = rustix::process::umask(Mode::all());
    rustix::process::umask(mask);
    mask.bits()
});

/// A file without a name in `directory`, if the system can make one and name it later.
#[cfg(target_os = "linux")]
pub fn create_unnamed(directory: &Path, access: &Access) -> Option<File> {
    let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
    let mut mode = access.first_mode();
    // Before Linux 6.0, a file system without ACLs skips the umask here. A default ACL overrides
    // the umask.
    let has_acl =
        || rustix::fs::getxattr(directory, "system.posix_acl_default", &mut [0; 0]).is_ok();
    if mode & *UMASK != 0 && !has_acl() {
        mode &= !*UMASK;
    }
    let file = File::from(rustix::fs::open(directory, flags, mode.into()).ok()?);
    name_in_proc(&file).exists().then_some(file)
}

#[cfg(not(target_os = "linux"))]
pub fn create_unnamed(_directory: &Path, _access: &Access) -> Option<File> {
    None
}

/// Gives a file from [`create_unnamed`] a name that is not taken.
pub fn link_unnamed(file: &File, name: &Path) -> io::Result<()> {
    Ok(linkat(CWD, name_in_proc(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
}

fn name_in_proc(file: &File) -> PathBuf {
    format!("/proc/self/fd/{}", file.as_raw_fd()).into()
}

pub fn create_named(name: &Path, access: &Access) -> io::Result<File> {
    File::options().read(true).write(true).create_new(true).mode(access.first_mode()).open(name)
}

/// Renames a file to a name that is not taken.
pub fn rename_new(from: &Path, to: &Path) -> io::Result<()> {
    #[cfg(any(target_os = "linux", target_vendor = "apple"))]
    match rustix::fs::renameat_with(CWD, from, CWD, to, rustix::fs::RenameFlags::NOREPLACE) {
        Err(error) if super::is_unsupported(&error.into()) => {}
        result => return Ok(result?),
    }
    match fs::hard_link(from, to) {
        Ok(()) => fs::remove_file(from),
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Err(error),
        // Without links there is no way to check and rename in one step, so another program could
        // come between.
        Err(_) => match fs::symlink_metadata(to) {
            Ok(_) => Err(Errno::EXIST.into()),
            Err(error) if error.kind() == io::ErrorKind::NotFound => fs::rename(from, to),
            Err(error) => Err(error),
        },
    }
}

/// Why renaming over the existing file `path` would fail, with the remedy, if the failure can be
/// foreseen.
pub fn obstacle(path: &Path, file: &Metadata) -> Option<&'static str> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{StatxAttributes as Is, StatxFlags, statx};
        let found = statx(CWD, path, AtFlags::empty(), StatxFlags::empty());
        let attributes = found.map_or(Is::empty(), |found| found.stx_attributes);
        if attributes.contains(Is::MOUNT_ROOT) {
            return Some("it is a mount point; write into it with >, or mount its directory");
        } else if attributes.intersects(Is::IMMUTABLE | Is::APPEND) {
            return Some("it is immutable or append-only; choose another name, or see chattr");
        }
    }
    let directory = fs::metadata(paths::directory_of(path)).ok()?;
    let user = geteuid().as_raw();
    let barred =
        directory.mode() & 0o1000 != 0 && ![0, file.uid(), directory.uid()].contains(&user);
    barred.then_some("it is another user's, in a sticky directory; write into it with >")
}
