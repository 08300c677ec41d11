//! An open folder, and every call on its entries.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use rustix::fs::{self, AtFlags, FileType, Mode, OFlags, Stat};
use rustix::io::Errno;
use rustix::process::geteuid;

use super::access::Access;
use super::acl;
use crate::cli::files::status::{FileKind, Identity, Status, changed_its_kind};

/// Opens a folder without the right to list it.
const SEARCH: OFlags = cfg_select! {
    any(target_os = "linux", target_os = "freebsd") => OFlags::PATH,
    target_vendor = "apple" => OFlags::from_bits_retain(libc::O_SEARCH as u32),
    _ => OFlags::RDONLY,
};

/// `None` is the working directory.
pub struct Folder(Option<OwnedFd>);

impl AsFd for Folder {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_ref().map_or(fs::CWD, AsFd::as_fd)
    }
}

impl Folder {
    pub fn current() -> Self {
        Self(None)
    }

    fn open(&self, name: impl AsRef<Path>, flags: OFlags, mode: u32) -> Result<File, Errno> {
        let mode = Mode::from_raw_mode(mode as fs::RawMode);
        fs::openat(self, name.as_ref(), flags | OFlags::CLOEXEC, mode).map(File::from)
    }

    pub fn enter(&self, name: &Path, follows_links: bool) -> io::Result<Self> {
        let links = if follows_links { OFlags::empty() } else { OFlags::NOFOLLOW };
        match self.open(name, SEARCH | OFlags::DIRECTORY | links, 0) {
            Err(Errno::LOOP | Errno::NOTDIR) if !follows_links => Err(changed_its_kind()),
            folder => Ok(Self(Some(folder?.into()))),
        }
    }

    pub fn as_file(&self) -> io::Result<File> {
        Ok(self.open(".", OFlags::RDONLY, 0)?)
    }

    pub fn list(&self) -> io::Result<Vec<(OsString, FileKind)>> {
        let mut listing = Vec::new();
        for entry in fs::Dir::new(self.as_file()?)? {
            let entry = entry?;
            let name = OsStr::from_bytes(entry.file_name().to_bytes());
            let kind = match entry.file_type() {
                _ if name == "." || name == ".." => continue,
                // If this look fails, so will the opening, which reports the error.
                FileType::Unknown => {
                    self.status(name.as_ref(), false).map_or(FileKind::File, |it| it.kind)
                }
                known => kind_of(known),
            };
            listing.push((name.to_owned(), kind));
        }
        Ok(listing)
    }

    pub fn status(&self, name: &Path, follows_links: bool) -> io::Result<Status> {
        let links = if follows_links { AtFlags::empty() } else { AtFlags::SYMLINK_NOFOLLOW };
        Ok(status_from(&fs::statat(self, name, links)?))
    }

    /// Opens a regular file for reading. No link is followed, and no FIFO is waited for.
    ///
    /// Opening without waiting fails while another process has a lease on the file, as Samba often
    /// has. The attempt tells that process to let go, and Linux ends the lease after 45 seconds.
    pub fn open_regular(&self, name: &Path) -> io::Result<File> {
        const PATIENCE: Duration = Duration::from_secs(120);
        const PAUSE: Duration = Duration::from_millis(5);
        let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::NOCTTY;
        let began = Instant::now();
        loop {
            match self.open(name, flags, 0) {
                Err(Errno::WOULDBLOCK) if began.elapsed() < PATIENCE => std::thread::sleep(PAUSE),
                Ok(file) if status(&file)?.is_file() => return Ok(file),
                Ok(_) | Err(Errno::LOOP) => return Err(changed_its_kind()),
                Err(error) => return Err(error.into()),
            }
        }
    }

    /// Opens an existing OUT, to read it and to set its access and its times.
    pub fn open_old(&self, name: &Path) -> io::Result<File> {
        self.open_regular(name)
    }

    /// A file that is to get some `access` is private until then.
    pub fn create(&self, name: &Path, access: Option<&Access>) -> io::Result<File> {
        let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL;
        let file = self.open(name, flags, if access.is_some() { 0o600 } else { 0o666 })?;
        if cfg!(target_vendor = "apple") && access.is_some() {
            // There the mode does not limit an ACL that the folder hands down.
            let _ = acl::write(&file, &[]);
        }
        Ok(file)
    }

    /// The same without a name, if the system can make such a file and name it later.
    pub fn create_unnamed(&self, access: Option<&Access>) -> Option<File> {
        cfg_select! {
            target_os = "linux" => {
                let mode = if access.is_some() { 0o600 } else { self.usual_mode()? };
                let file = self.open(".", OFlags::TMPFILE | OFlags::RDWR, mode).ok()?;
                Path::new(&name_in_proc(&file)).exists().then_some(file)
            }
            _ => access.and(None),
        }
    }

    /// Before Linux 6.0, a file system without ACLs skips the umask for a file without a name. A
    /// default ACL overrides the umask.
    #[cfg(target_os = "linux")]
    fn usual_mode(&self) -> Option<u32> {
        // The umask can only be read by setting it. Other threads make only private files
        // meanwhile.
        let umask = rustix::process::umask(Mode::RWXG | Mode::RWXO);
        rustix::process::umask(umask);
        let acl = fs::fgetxattr_query(self.as_file().ok()?, "system.posix_acl_default");
        Some(if acl.is_ok() { 0o666 } else { 0o666 & !umask.bits() })
    }

    /// Gives a file from [`create_unnamed`](Self::create_unnamed) a name that is not taken.
    pub fn link_unnamed(&self, file: &File, name: &Path) -> io::Result<()> {
        Ok(fs::linkat(fs::CWD, name_in_proc(file), self, name, AtFlags::SYMLINK_FOLLOW)?)
    }

    pub fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        Ok(fs::renameat(self, from, self, to)?)
    }

    /// Renames a file to a name that is not taken.
    pub fn rename_new(&self, from: &Path, to: &Path) -> io::Result<()> {
        #[cfg(any(target_os = "linux", target_vendor = "apple"))]
        match fs::renameat_with(self, from, self, to, fs::RenameFlags::NOREPLACE) {
            Err(error) if super::is_unsupported(&error.into()) => {}
            result => return Ok(result?),
        }
        if fs::linkat(self, from, self, to, AtFlags::empty()).is_ok() {
            return self.remove(from);
        }
        // Without links there is no way to check and rename in one step, so another program could
        // come between.
        match self.status(to, false) {
            Ok(_) => Err(Errno::EXIST.into()),
            Err(error) if error.kind() == io::ErrorKind::NotFound => self.rename(from, to),
            Err(error) => Err(error),
        }
    }

    pub fn remove(&self, name: &Path) -> io::Result<()> {
        Ok(fs::unlinkat(self, name, AtFlags::empty())?)
    }

    /// Why renaming over the file `name` would fail, with the remedy, if the failure can be
    /// foreseen.
    pub fn obstacle(&self, name: &Path) -> Option<&'static str> {
        #[cfg(target_os = "linux")]
        {
            use rustix::fs::StatxAttributes as Is;
            let found = fs::statx(self, name, AtFlags::empty(), fs::StatxFlags::empty());
            let attributes = found.map_or(Is::empty(), |found| found.stx_attributes);
            if attributes.contains(Is::MOUNT_ROOT) {
                return Some("it is a mount point; write into it with >, or mount its directory");
            } else if attributes.intersects(Is::IMMUTABLE | Is::APPEND) {
                return Some("it is immutable or append-only; choose another name, or see chattr");
            }
        }
        let look_at = |name: &Path| fs::statat(self, name, AtFlags::empty()).ok();
        let folder = look_at(Path::new(".")).filter(|folder| folder.st_mode & 0o1000 != 0)?;
        let is_allowed = [0, look_at(name)?.st_uid, folder.st_uid].contains(&geteuid().as_raw());
        (!is_allowed).then_some("it is another user's, in a sticky directory; write into it with >")
    }
}

fn name_in_proc(file: &File) -> String {
    format!("/proc/self/fd/{}", file.as_raw_fd())
}

pub fn status(file: &File) -> io::Result<Status> {
    Ok(status_from(&fs::fstat(file)?))
}

#[allow(clippy::unnecessary_cast, reason = "the types differ between systems")]
fn status_from(found: &Stat) -> Status {
    Status {
        kind: kind_of(FileType::from_raw_mode(found.st_mode)),
        identity: Some(Identity { volume: found.st_dev as u64, number: found.st_ino as u64 }),
        len: found.st_size as u64,
        modified: time(found.st_mtime as i64, found.st_mtime_nsec as u64),
        changed: time(found.st_ctime as i64, found.st_ctime_nsec as u64),
        links: found.st_nlink as u64,
        mode: found.st_mode as u32 & 0o777,
    }
}

fn time(seconds: i64, nanoseconds: u64) -> SystemTime {
    let whole = Duration::from_secs(seconds.unsigned_abs());
    let second = if seconds < 0 { UNIX_EPOCH - whole } else { UNIX_EPOCH + whole };
    second.checked_add(Duration::from_nanos(nanoseconds)).unwrap_or(second)
}

fn kind_of(file_type: FileType) -> FileKind {
    match file_type {
        FileType::RegularFile => FileKind::File,
        FileType::Directory => FileKind::Directory,
        FileType::Symlink => FileKind::Link,
        FileType::BlockDevice => FileKind::Disk,
        FileType::CharacterDevice => FileKind::Device,
        other => FileKind::Pipe { two_way: other == FileType::Socket },
    }
}
