//! A folder, and every call on its entries. Windows has no calls that start from the handle of a
//! folder, so the way is checked anew before each.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::AsRawHandle;
use std::path::{self, Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use tempfile::TempPath;
use windows_sys::Win32::Foundation::{ERROR_SHARING_VIOLATION, GENERIC_READ, GENERIC_WRITE};
use windows_sys::Win32::Storage::FileSystem::*;

use super::access::Access;
use crate::cli::files::paths;
use crate::cli::files::status::{FileKind, Identity, Status, changed_its_kind};

const ALL_RIGHTS: u32 = GENERIC_READ | GENERIC_WRITE | WRITE_DAC;

pub struct Folder {
    path: PathBuf,
    /// How many of the path's last components must not be links.
    depth: usize,
}

impl Folder {
    pub fn current() -> Self {
        Self { path: PathBuf::new(), depth: 0 }
    }

    fn path_of(&self, name: impl AsRef<Path>) -> io::Result<PathBuf> {
        for folder in self.path.ancestors().take(self.depth) {
            if !fs::symlink_metadata(folder)?.is_dir() {
                return Err(changed_its_kind());
            }
        }
        Ok(self.path.join(name))
    }

    pub fn enter(&self, name: &Path, follows_links: bool) -> io::Result<Self> {
        let depth = if follows_links { 0 } else { self.depth + 1 };
        Ok(Self { path: self.path.join(name), depth })
    }

    /// A folder cannot be synced here.
    pub fn as_file(&self) -> io::Result<File> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn list(&self) -> io::Result<Vec<(OsString, FileKind)>> {
        let listed = fs::read_dir(self.path_of("")?)?.map(|entry| {
            let entry = entry?;
            Ok((entry.file_name(), kind_of(entry.file_type()?)))
        });
        listed.collect()
    }

    /// The flag opens a link itself. It is set only for a link, since it would also keep the system
    /// from fetching a file that lies in the cloud.
    fn open(&self, name: &Path, rights: u32, follows_links: bool) -> io::Result<File> {
        let path = self.path_of(name)?;
        let is_barred = !follows_links && path.is_symlink();
        let flags = if is_barred { FILE_FLAG_OPEN_REPARSE_POINT } else { 0 };
        let flags = flags | FILE_FLAG_BACKUP_SEMANTICS;
        File::options().access_mode(rights).custom_flags(flags).open(path)
    }

    pub fn status(&self, name: &Path, follows_links: bool) -> io::Result<Status> {
        if crate::cli::names::is_pattern(name) {
            return Err(io::Error::other("a pattern cannot be an OUT; for several files, use -m"));
        }
        status(&self.open(name, FILE_READ_ATTRIBUTES, follows_links)?)
    }

    pub fn open_regular(&self, name: &Path) -> io::Result<File> {
        let file = self.open(name, GENERIC_READ, false)?;
        if status(&file)?.is_file() { Ok(file) } else { Err(changed_its_kind()) }
    }

    pub fn open_old(&self, name: &Path) -> io::Result<File> {
        self.open(name, ALL_RIGHTS, false).or_else(|_| self.open_regular(name))
    }

    /// No other program can open the file for reading while it has the folder's rights.
    pub fn create(&self, name: &Path, access: Option<&Access>) -> io::Result<File> {
        let mut options = File::options();
        options.write(true).create_new(true).access_mode(ALL_RIGHTS).share_mode(FILE_SHARE_DELETE);
        options.attributes(access.map_or(0, |access| access.attributes)).open(self.path_of(name)?)
    }

    pub fn create_unnamed(&self, _access: Option<&Access>) -> Option<File> {
        None
    }

    pub fn link_unnamed(&self, _file: &File, _name: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        fs::rename(self.path_of(from)?, self.path_of(to)?)
    }

    /// The standard library's rename always replaces, and FAT has no hard links to serve in its
    /// place.
    pub fn rename_new(&self, from: &Path, to: &Path) -> io::Result<()> {
        let mut from = TempPath::try_from_path(long_form(&self.path_of(from)?)?)?;
        from.disable_cleanup(true);
        Ok(from.persist_noclobber(long_form(&self.path_of(to)?)?)?)
    }

    pub fn remove(&self, name: &Path) -> io::Result<()> {
        fs::remove_file(self.path_of(name)?)
    }

    pub fn obstacle(&self, name: &Path) -> Option<&'static str> {
        if fs::metadata(self.path_of(name).ok()?).ok()?.permissions().readonly() {
            return Some("it is read-only; choose another name, or see attrib -r");
        }
        let is_busy = super::is(&self.open(name, DELETE, true).err()?, ERROR_SHARING_VIOLATION);
        is_busy.then_some("another program has it open; close it there")
    }
}

/// The spelling that may have more than 260 characters.
fn long_form(path: &Path) -> io::Result<PathBuf> {
    let path = path::absolute(path)?;
    let parts = paths::directory_of(&path).canonicalize().ok().zip(path.file_name());
    Ok(parts.map_or_else(|| path.clone(), |(directory, name)| directory.join(name)))
}

/// The metadata of a pipe calls it a file, and a device has none. So the type of the handle
/// decides.
pub fn status(file: &File) -> io::Result<Status> {
    let bare = |kind| {
        let never = UNIX_EPOCH;
        Status { kind, identity: None, len: 0, modified: never, changed: never, links: 0, mode: 0 }
    };
    let metadata = match (winapi_util::file::typ(file)?, file.metadata()) {
        (handle, _) if handle.is_pipe() => return Ok(bare(FileKind::Pipe { two_way: true })),
        (handle, _) if !handle.is_disk() => return Ok(bare(FileKind::Device)),
        // So, under Wine, is a file that the host's shell has opened.
        (_, Err(_)) => return Ok(bare(FileKind::Disk)),
        (_, Ok(metadata)) => metadata,
    };
    let found = winapi_util::file::information(file)?;
    let identity = Identity { volume: found.volume_serial_number(), number: found.file_index() };
    Ok(Status {
        identity: is_known(identity.number).then_some(identity),
        len: metadata.len(),
        modified: metadata.modified()?,
        changed: last_change(file).unwrap_or(UNIX_EPOCH),
        links: found.number_of_links(),
        ..bare(kind_of(metadata.file_type()))
    })
}

/// Some network drives give every file the number 0, or all ones.
fn is_known(index: u64) -> bool {
    index != 0 && index != u64::MAX
}

#[allow(unsafe_code, reason = "no safe call gives this time")]
fn last_change(file: &File) -> Option<SystemTime> {
    /// Windows counts in steps of 100 nanoseconds from the year 1601.
    const STEPS_TO_1970: i64 = 116_444_736_000_000_000;
    let mut times = FILE_BASIC_INFO::default();
    let size = size_of_val(&times) as u32;
    let buffer = (&raw mut times).cast();
    // SAFETY: the handle is open, and the buffer has the type and the size of this class.
    unsafe { GetFileInformationByHandleEx(file.as_raw_handle(), FileBasicInfo, buffer, size) };
    let steps = u64::try_from(times.ChangeTime.checked_sub(STEPS_TO_1970)?).ok()?;
    UNIX_EPOCH.checked_add(Duration::from_nanos(steps.checked_mul(100)?))
}

fn kind_of(file_type: fs::FileType) -> FileKind {
    match file_type {
        _ if file_type.is_symlink() => FileKind::Link,
        _ if file_type.is_dir() => FileKind::Directory,
        _ => FileKind::File,
    }
}

#[cfg(test)]
#[test]
fn zero_and_all_ones_identify_no_file() {
    assert_eq!([0, 7, u64::MAX].map(is_known), [false, true, false]);
}
