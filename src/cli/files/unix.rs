//! What the command needs of a Unix system beyond the standard library.

use std::ffi::OsStr;
use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, Write};
use std::os::fd::{AsRawFd, BorrowedFd, RawFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Once};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{AtFlags, CWD, OFlags, fcntl_getfl, linkat};
use rustix::io::{Errno, FdFlags, fcntl_getfd, retry_on_intr};
use rustix::process::{geteuid, getpgrp};
use rustix::termios::tcgetpgrp;
use signal_hook::consts::signal::*;
use signal_hook::{flag, low_level};

use super::paths;
use super::status::{Kind, Status};

// Names

/// The variable that names the directory for temporary files.
pub const TEMP_VARIABLE: &str = "TMPDIR";

pub const NULL_DEVICE: &str = "/dev/null";

/// The files that `names` stand for. The shell has expanded any patterns already.
pub fn expand_patterns<'a>(names: impl IntoIterator<Item = &'a Path>) -> Vec<PathBuf> {
    names.into_iter().map(Path::to_owned).collect()
}

/// Whether two parts of names count as the same.
pub fn same_name(one: &OsStr, other: &OsStr) -> bool {
    one == other
}

// Descriptors

/// Which of standard input, output and error were closed when the program began.
static CLOSED: [AtomicBool; 3] = [const { AtomicBool::new(false) }; 3];

/// Before `main`, Rust puts `/dev/null` in the place of a closed standard descriptor, which would
/// then pass for an empty input or a good output. The loader calls this earlier still.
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
    // SAFETY: no caller passes -1, and they only query or duplicate it. Those calls fail
    // cleanly on a closed descriptor, and disturb no owner of an open one.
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
    write_all(&stdout()?, text)
}

/// Writes text to standard error.
pub fn print_error(text: &[u8]) -> io::Result<()> {
    write_all(&inherited(2)?, text)
}

/// A copy of a descriptor that the parent passed on. It shares the original's offset.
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

/// Opens such a name for writing.
pub fn write_to_descriptor(path: &Path) -> io::Result<File> {
    match own_descriptor(path).transpose()? {
        Some(file) if fcntl_getfl(&file)? & OFlags::RWMODE != OFlags::RDONLY => Ok(file),
        // Another process's, or one like `3<scratch`, which keeps a deleted file within reach.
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

/// Waits up to `time` for `file` to have input or an end. Returns whether it does.
pub fn readable_within(file: &File, time: Duration) -> bool {
    let time = Timespec::try_from(time).ok();
    !matches!(
        poll(&mut [PollFd::new(file, PollFlags::IN)], time.as_ref()),
        Ok(0) | Err(Errno::INTR)
    )
}

/// Writes as if `file` were blocking. Another process that shares it may have changed that.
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
    // Only a hint: it fails on anything but a pipe, and past the user's allowance.
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(file, 1 << 20);
    #[cfg(not(target_os = "linux"))]
    let _ = file;
}

// Files

pub fn status(file: &File) -> io::Result<Status> {
    file.metadata().map(status_from)
}

pub fn status_at(path: &Path) -> io::Result<Status> {
    fs::metadata(path).map(status_from)
}

fn status_from(metadata: Metadata) -> Status {
    let identity = Some((metadata.dev(), metadata.ino()));
    let kind = match metadata.file_type() {
        kind if kind.is_file() => Kind::File(metadata),
        kind if kind.is_dir() => Kind::Directory,
        kind if kind.is_block_device() => Kind::Disk,
        kind if kind.is_char_device() => Kind::Device,
        kind => Kind::Pipe { two_way: kind.is_socket() },
    };
    Status { kind, identity }
}

/// Reading it means setting it. That is safe, since no file is made before this is known.
#[cfg(target_os = "linux")]
static UMASK: LazyLock<u32> = LazyLock::new(|| {
    let mask = rustix::process::umask(rustix::fs::Mode::all());
    rustix::process::umask(mask);
    mask.bits()
});

/// A file without a name in `directory`, if the system can make one and name it later.
#[cfg(target_os = "linux")]
pub fn create_unnamed(directory: &Path, access: &Access) -> Option<File> {
    let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
    let mut mode = access.first_mode();
    // Before Linux 6.0, a file system without ACLs skips the umask here. A default ACL overrides it.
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

/// Asks the system to start writing `bytes` of `file` to disk, without waiting for that. An empty
/// range means all from there on.
pub fn start_write_back(file: &File, bytes: std::ops::Range<u64>) {
    // Linux starts writing the dirty pages, and drops none, since they are all dirty.
    #[cfg(target_os = "linux")]
    let _ = rustix::fs::fadvise(
        file,
        bytes.start,
        std::num::NonZero::new(bytes.end - bytes.start),
        rustix::fs::Advice::DontNeed,
    );
    let _ = (file, bytes);
}

#[cfg(target_os = "linux")]
const BTRFS: u32 = 0x9123_683e;

#[cfg(target_os = "linux")]
fn file_system(file: &File) -> Option<u32> {
    rustix::fs::fstatfs(file).ok().map(|status| status.f_type as u32)
}

/// Whether the sync of a file without a name does nothing, as in `btrfs_log_inode_parent`.
pub fn syncs_only_linked_files(file: &File) -> bool {
    #[cfg(target_os = "linux")]
    if file_system(file) == Some(BTRFS) {
        return true;
    }
    let _ = file;
    false
}

/// Syncs the whole file system of `files`. `None` where that would not make each of them last.
#[cfg(target_os = "linux")]
pub fn sync_volume(files: &[&File]) -> Option<io::Result<()>> {
    /// ext4, XFS, Btrfs and F2FS. FUSE, for one, does not pass the call on.
    const TRUSTED: [u32; 4] = [0xef53, 0x5846_5342, BTRFS, 0xf2f5_2010];
    let release = rustix::system::uname().release().to_string_lossy().into_owned();
    if !TRUSTED.contains(&file_system(files.first()?)?) || !syncfs_reports_errors(&release) {
        return None;
    }
    let synced = rustix::fs::syncfs(files[0]).map_err(io::Error::from);
    // An error from before the first file was opened is not reported to it.
    Some(synced.and_then(|()| files.iter().try_for_each(|file| finish_write_back(file))))
}

#[cfg(not(target_os = "linux"))]
pub fn sync_volume(_files: &[&File]) -> Option<io::Result<()>> {
    None
}

/// Before Linux 5.17, `syncfs` succeeds even if the journal could not be written.
#[cfg(target_os = "linux")]
fn syncfs_reports_errors(release: &str) -> bool {
    let mut numbers = release.split(|letter: char| !letter.is_ascii_digit()).map(str::parse::<u32>);
    matches!((numbers.next(), numbers.next()), (Some(Ok(major)), Some(Ok(minor))) if (major, minor) >= (5, 17))
}

/// Waits until the disk has taken the data of `file`, and fails if it refused any. It is no sync.
#[allow(unsafe_code, reason = "no safe call asks this without a flush of the disk")]
pub fn finish_write_back(file: &File) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    {
        let flags = libc::SYNC_FILE_RANGE_WRITE | libc::SYNC_FILE_RANGE_WAIT_AFTER;
        // SAFETY: the descriptor is open, and the call takes no pointer.
        if unsafe { libc::sync_file_range(file.as_raw_fd(), 0, 0, flags) } != 0 {
            let error = io::Error::last_os_error();
            let is_refused = error.kind() == io::ErrorKind::PermissionDenied;
            return if is_refused || is_unsupported(&error) { Ok(()) } else { Err(error) };
        }
    }
    let _ = file;
    Ok(())
}

#[cfg(all(test, target_os = "linux"))]
#[test]
fn syncfs_is_trusted_from_linux_5_17_on() {
    let releases = ["4.19.0-27-amd64", "5.16.20", "5.17-rc3", "6.1.0", "odd"];
    assert_eq!(releases.map(syncfs_reports_errors), [false, false, true, true, false]);
}

/// Renames a file to a name that is not taken.
pub fn rename_new(from: &Path, to: &Path) -> io::Result<()> {
    #[cfg(any(target_os = "linux", target_vendor = "apple"))]
    match rustix::fs::renameat_with(CWD, from, CWD, to, rustix::fs::RenameFlags::NOREPLACE) {
        Err(error) if is_unsupported(&error.into()) => {}
        result => return Ok(result?),
    }
    match fs::hard_link(from, to) {
        Ok(()) => fs::remove_file(from),
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Err(error),
        // Without links there is no way to do it in one step, so another program could slip in.
        Err(_) => match fs::symlink_metadata(to) {
            Ok(_) => Err(Errno::EXIST.into()),
            Err(error) if error.kind() == io::ErrorKind::NotFound => fs::rename(from, to),
            Err(error) => Err(error),
        },
    }
}

/// Whether `error` says only that the file system lacks a feature.
pub fn is_unsupported(error: &io::Error) -> bool {
    let ways_to_say_so = [Errno::INVAL, Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOSYS];
    Errno::from_io_error(error).is_some_and(|errno| ways_to_say_so.contains(&errno))
}

/// Why renaming over the existing file `path` would fail, with the remedy, where that is foreseen.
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

/// Who may use a finished file.
pub enum Access {
    /// These, and until the file is whole only its maker.
    Exactly { mode: u32, owner: u32, group: u32 },
    /// What the umask leaves of this mode.
    AtMost(u32),
}

impl Access {
    pub fn replacing(old: &Metadata) -> Self {
        Self::Exactly { mode: old.mode() & 0o7777, owner: old.uid(), group: old.gid() }
    }

    pub fn copying(source: &Metadata) -> Self {
        let owner = if geteuid().is_root() { source.uid() } else { geteuid().as_raw() };
        Self::Exactly { mode: source.mode() & 0o777, owner, group: source.gid() }
    }

    /// A private file stays private through `<` as well.
    pub fn within(source: Option<&Metadata>) -> Self {
        Self::AtMost(0o666 & source.map_or(0o666, Metadata::mode))
    }

    /// The mode to create the file with.
    fn first_mode(&self) -> u32 {
        match *self {
            Self::Exactly { mode, .. } => mode & 0o600,
            Self::AtMost(mode) => mode,
        }
    }

    /// Sets the group and the mode, as far as is allowed. The file ends up no more open than it should be.
    pub fn apply(&self, file: &File) {
        let Self::Exactly { mut mode, group, .. } = *self else { return };
        // A seccomp filter may kill a process for any `fchown`, so each is made only for a change.
        let is_right = file.metadata().is_ok_and(|now| now.gid() == group);
        if !is_right && fchown(file, None, Some(group)).is_err() {
            // The file is in another group, whose members get no more than everyone does.
            mode &= !0o2070 | (mode & 0o007) << 3;
        }
        let _ = file.set_permissions(Permissions::from_mode(mode & 0o777));
    }

    /// Sets the owner, and then the set-ID bits, which that clears. Returns whether either was due.
    pub fn hand_over(&self, file: &File) -> bool {
        let Self::Exactly { mode, owner, group } = *self else { return false };
        let mut special = mode & 0o7000;
        let is_right = file.metadata().is_ok_and(|now| now.uid() == owner);
        if special == 0 && is_right {
            return false;
        }
        if !is_right && fchown(file, Some(owner), None).is_err() {
            special &= !0o4000;
        }
        if let Ok(now) = file.metadata() {
            if now.gid() != group {
                special &= !0o2000;
            }
            let _ = file.set_permissions(Permissions::from_mode(now.mode() & 0o777 | special));
        }
        true
    }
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

// Signals

/// The signal that has come, or 0.
static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// From now on, a signal that would end the program only shows in [`caught_signal`].
pub fn catch_signals() {
    for signal in [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGALRM, SIGUSR1, SIGUSR2] {
        if !is_ignored(signal) {
            // Where this fails, the signal keeps its usual effect.
            let _ = flag::register_usize(signal, Arc::clone(&CAUGHT), signal as usize);
        }
    }
}

/// Whether the parent wants `signal` ignored, as `nohup` does.
#[allow(unsafe_code, reason = "no safe call reads a signal's action")]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: zeros are a valid `sigaction`. With no new action given, the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

pub fn caught_signal() -> Option<i32> {
    Some(CAUGHT.load(Ordering::Relaxed) as i32).filter(|&signal| signal != 0)
}

/// Makes passing the file size limit an ordinary write error, which any handler at all does.
pub fn survive_size_limit() {
    static HANDLE: Once = Once::new();
    HANDLE.call_once(|| drop(flag::register(SIGXFSZ, Arc::default())));
}

/// Whether a signal without a handler has no effect, as on the first process of a container.
pub fn is_immune() -> bool {
    std::process::id() == 1
}

/// Ends the program so that the shell knows why.
pub fn die_of(signal: i32) -> ! {
    if !is_immune() {
        let _ = low_level::emulate_default_handler(signal);
    }
    low_level::exit(128 + signal)
}

/// Ends the program as a closed pipe ends any filter: quietly.
pub fn die_of_closed_pipe() -> ! {
    die_of(SIGPIPE)
}

/// Whether the shell has left the terminal on standard error to this job.
pub fn in_foreground() -> bool {
    tcgetpgrp(io::stderr()).ok().is_none_or(|group| group == getpgrp())
}
