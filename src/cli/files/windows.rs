//! What the command needs of Windows beyond the standard library. `unix/` says what each function
//! is for.

use std::ffi::OsStr;
use std::fs::{File, Metadata};
use std::io::{self, Write};
use std::os::windows::fs::{MetadataExt, OpenOptionsExt};
use std::os::windows::io::{AsHandle, AsRawHandle};
use std::path::{self, Component, Path, PathBuf, Prefix};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use tempfile::TempPath;
use windows_sys::Win32::Foundation::{
    ERROR_INVALID_FUNCTION, ERROR_INVALID_HANDLE, ERROR_NOT_SUPPORTED, ERROR_PIPE_NOT_CONNECTED,
    ERROR_SHARING_VIOLATION, STATUS_CONTROL_C_EXIT,
};
use windows_sys::Win32::Storage::FileSystem::{
    DELETE, FILE_ATTRIBUTE_ENCRYPTED, FILE_ATTRIBUTE_HIDDEN, FILE_ATTRIBUTE_NOT_CONTENT_INDEXED,
    FILE_ATTRIBUTE_SYSTEM, FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT,
};
use windows_sys::Win32::System::Pipes::PeekNamedPipe;

use super::entry::Entry;
use super::paths;
use super::status::{FileKind, Identity, Status};

fn is(error: &io::Error, code: u32) -> bool {
    error.raw_os_error() == Some(code.cast_signed())
}

// Names

pub const TEMP_VARIABLE: &str = "TMP";

pub const NULL_DEVICE: &str = "NUL";

/// The shell leaves `*` and `?` alone. A pattern that matches nothing stays, and fails to open.
pub fn expand_patterns<'a>(names: impl IntoIterator<Item = &'a Path>) -> Vec<PathBuf> {
    let expand = |name: &Path| matches(name).unwrap_or_else(|| vec![name.to_owned()]);
    names.into_iter().flat_map(expand).collect()
}

fn matches(name: &Path) -> Option<Vec<PathBuf>> {
    if !is_pattern(name) {
        return None;
    }
    let parts = name.to_str()?.split_inclusive(['/', '\\']);
    let pattern: String = parts.map(as_glob).collect();
    let options = glob::MatchOptions { case_sensitive: false, ..glob::MatchOptions::new() };
    let found = glob::glob_with(&pattern, options).ok()?.map(|found| match found {
        Ok(path) if paths::is_standard(&path) => Path::new(".").join(path),
        Ok(path) => path,
        // Opening the path reports the failure.
        Err(error) => error.path().to_owned(),
    });
    Some(found.collect()).filter(|found: &Vec<_>| !found.is_empty())
}

/// One part of a path, for the crate `glob`, which folds only ASCII letters, and takes brackets for
/// a set.
fn as_glob(part: &str) -> String {
    let is_wild = part.contains(['*', '?']);
    let spell = |letter: char| match (upper(letter), lower(letter)) {
        _ if letter == '[' => "[[]".to_owned(),
        (upper, lower) if is_wild && !letter.is_ascii() && upper != lower => {
            format!("[{letter}{upper}{lower}]")
        }
        _ => letter.to_string(),
    };
    part.chars().map(spell).collect()
}

/// Windows changes the case of a letter only where the result is one letter.
fn upper(letter: char) -> char {
    String::from_iter(letter.to_uppercase()).parse().unwrap_or(letter)
}

fn lower(letter: char) -> char {
    String::from_iter(letter.to_lowercase()).parse().unwrap_or(letter)
}

/// No file can have either character in its name. The `?` of the prefix `\\?\` does not count.
fn is_pattern(path: &Path) -> bool {
    let is_wild = |part: &OsStr| part.as_encoded_bytes().iter().any(|byte| b"*?".contains(byte));
    path.components().any(|part| matches!(part, Component::Normal(part) if is_wild(part)))
}

pub fn same_name(one: &OsStr, other: &OsStr) -> bool {
    one.to_string_lossy().chars().map(upper).eq(other.to_string_lossy().chars().map(upper))
}

// Handles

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

/// The flag opens a link itself. The flag is set only for a link, since it would also keep the
/// system from fetching a file that lies in the cloud.
pub fn open_found(found: &Entry) -> io::Result<File> {
    found.check_folders()?;
    let flags = if found.path.is_symlink() { FILE_FLAG_OPEN_REPARSE_POINT } else { 0 };
    File::options().read(true).custom_flags(flags | FILE_FLAG_BACKUP_SEMANTICS).open(&found.path)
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
        if caught_signal().is_some() || time.is_some_and(|time| began.elapsed() >= time) {
            return false;
        }
        // The longer the pipe has been idle, the less often it is looked at.
        let pause =
            (began.elapsed() / 8).clamp(Duration::from_millis(1), Duration::from_millis(50));
        std::thread::sleep(pause);
    }
    true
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

// Files

/// The metadata of a pipe calls it a file, and a device has none. So the type of the handle
/// decides.
pub fn status(file: &File) -> io::Result<Status> {
    let kind = match winapi_util::file::typ(file)? {
        handle if handle.is_pipe() => FileKind::Pipe { two_way: true },
        handle if !handle.is_disk() => FileKind::Device,
        _ => match file.metadata() {
            Ok(metadata) if metadata.is_dir() => FileKind::Directory,
            Ok(metadata) => FileKind::File(metadata),
            // So, under Wine, is a file that the host's shell has opened.
            Err(_) => FileKind::Disk,
        },
    };
    let information = match kind {
        FileKind::File(_) => Some(winapi_util::file::information(file)?),
        FileKind::Directory => winapi_util::file::information(file).ok(),
        _ => None,
    };
    let identity = information
        .map(|found| Identity { volume: found.volume_serial_number(), number: found.file_index() });
    Ok(Status { kind, identity: identity.filter(|identity| is_known(identity.number)) })
}

/// Some network drives give every file the number 0, or all ones.
fn is_known(index: u64) -> bool {
    index != 0 && index != u64::MAX
}

pub fn status_at(path: &Path) -> io::Result<Status> {
    if is_pattern(path) {
        return Err(io::Error::other("a pattern cannot be an OUT; for several files, use -m"));
    }
    status(&File::options().access_mode(0).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)?)
}

pub fn create_unnamed(_directory: &Path, _access: &Access) -> Option<File> {
    None
}

pub fn link_unnamed(_file: &File, _name: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn create_named(name: &Path, access: &Access) -> io::Result<File> {
    File::options().read(true).write(true).create_new(true).attributes(access.attributes).open(name)
}

pub fn start_write_back(_file: &File, _bytes: std::ops::Range<u64>) {}

pub fn syncs_only_linked_files(_file: &File) -> bool {
    false
}

pub fn finish_write_back(_file: &File) -> io::Result<()> {
    Ok(())
}

pub fn sync_volume(_files: &[&File]) -> Option<io::Result<()>> {
    None
}

/// The standard library's rename always replaces, and FAT has no hard links to serve in its place.
pub fn rename_new(from: &Path, to: &Path) -> io::Result<()> {
    let mut from = TempPath::try_from_path(long_form(from)?)?;
    from.disable_cleanup(true);
    Ok(from.persist_noclobber(long_form(to)?)?)
}

/// The spelling that may have more than 260 characters.
fn long_form(path: &Path) -> io::Result<PathBuf> {
    let path = path::absolute(path)?;
    let parts = paths::directory_of(&path).canonicalize().ok().zip(path.file_name());
    Ok(parts.map_or_else(|| path.clone(), |(directory, name)| directory.join(name)))
}

/// Windows always has the time of creation, which serves better.
pub fn last_change(_file: &Metadata) -> Option<std::time::SystemTime> {
    None
}

pub fn sync_file(file: &File) -> io::Result<()> {
    file.sync_all()
}

pub fn is_unsupported(error: &io::Error) -> bool {
    is(error, ERROR_INVALID_FUNCTION) || is(error, ERROR_NOT_SUPPORTED)
}

pub fn obstacle(path: &Path, file: &Metadata) -> Option<&'static str> {
    if file.permissions().readonly() {
        return Some("it is read-only; choose another name, or see attrib -r");
    }
    let error = File::options().access_mode(DELETE).open(path).err()?;
    is(&error, ERROR_SHARING_VIOLATION).then_some("another program has it open; close it there")
}

/// A finished file has the rights that its directory hands down, and the attributes of the old OUT.
pub struct Access {
    attributes: u32,
}

impl Access {
    pub fn replacing(old: &Metadata) -> Self {
        let kept = FILE_ATTRIBUTE_HIDDEN
            | FILE_ATTRIBUTE_SYSTEM
            | FILE_ATTRIBUTE_NOT_CONTENT_INDEXED
            | FILE_ATTRIBUTE_ENCRYPTED;
        Self { attributes: old.file_attributes() & kept }
    }

    pub fn copying(_source: &Metadata) -> Self {
        Self { attributes: 0 }
    }

    pub fn within(_source: Option<&Metadata>) -> Self {
        Self { attributes: 0 }
    }

    pub fn apply(&self, _file: &File) {}

    pub fn hand_over(&self, _file: &File) -> bool {
        false
    }
}

pub fn memory_limit() -> u64 {
    u64::MAX
}

// Signals

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Ctrl-C and Ctrl-Break count as one signal. Where this fails, they keep their usual effect.
pub fn catch_signals() {
    let _ = ctrlc::set_handler(|| IS_INTERRUPTED.store(true, Ordering::Relaxed));
}

pub fn caught_signal() -> Option<i32> {
    is_asked_to_stop().then_some(STATUS_CONTROL_C_EXIT)
}

pub fn open_self_pipe() {}

pub fn wait_for_a_signal(glance: Duration) {
    std::thread::sleep(glance);
}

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

/// Exits with the status that a Unix shell shows for SIGPIPE.
pub fn die_of_closed_pipe() -> ! {
    std::process::exit(141)
}

pub fn in_foreground() -> bool {
    true
}

#[cfg(test)]
mod tests {
    #[test]
    fn zero_and_all_ones_identify_no_file() {
        assert_eq!([0, 7, u64::MAX].map(super::is_known), [false, true, false]);
    }
}
