//! Deciding how OUT is written, and writing it.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use rustix::event::PollFlags;

use super::input::{Input, widen_pipe};
use super::signals;
use super::staged::{self, Staged};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

pub enum Output {
    /// Standard output, a device, a FIFO or an open descriptor: written as it is.
    Direct(File),
    /// A regular file: written beside its place and renamed when whole.
    Staged(Staged),
}

/// What a path leads to, once its symlinks are followed.
enum Target {
    /// These two are duplicated, so that they keep the offset that the shell shares.
    Stdout,
    Stderr,
    /// Any other open descriptor, by its name in a directory of descriptors.
    Descriptor(PathBuf),
    /// A name that is no symlink, and need not exist.
    Name(PathBuf),
}

impl Output {
    pub fn open(path: &Path, input: Option<&Input>, no_clobber: bool) -> Result<Self> {
        let target = match follow(path)? {
            Target::Stdout => return Self::direct(duplicate(io::stdout().as_fd()), input),
            Target::Stderr => return Self::direct(duplicate(io::stderr().as_fd()), input),
            Target::Descriptor(link) => {
                return Self::direct(File::options().append(true).open(link), input);
            }
            Target::Name(target) => target,
        };
        let existing = match fs::metadata(&target) {
            Ok(metadata) => Some(metadata),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(error).context("cannot create"),
        };
        if let Some(metadata) = &existing {
            ensure!(!metadata.is_dir(), "is a directory; name a file inside it");
            refuse_input(metadata, input)?;
            let holds_data = metadata.is_file() || metadata.file_type().is_block_device();
            ensure!(!(no_clobber && holds_data), staged::EXISTS);
            if !metadata.is_file() {
                return Self::direct(File::options().write(true).open(&target), input);
            }
        }
        Staged::create(target, existing.as_ref(), input, no_clobber).map(Self::Staged)
    }

    fn direct(file: io::Result<File>, input: Option<&Input>) -> Result<Self> {
        let file = file.context("cannot open")?;
        refuse_input(&file.metadata().context("cannot open")?, input)?;
        widen_pipe(&file);
        Ok(Self::Direct(file))
    }

    pub fn is_terminal(&self) -> bool {
        self.file().is_terminal()
    }

    /// Declares the output whole. Dropping it instead leaves no trace of a staged file.
    pub fn commit(self) -> Result<()> {
        match self {
            Self::Direct(_) => Ok(()),
            Self::Staged(staged) => staged.commit(),
        }
    }

    fn file(&self) -> &File {
        match self {
            Self::Direct(file) => file,
            Self::Staged(staged) => staged.file(),
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        signals::check()?;
        loop {
            match self.file().write(bytes) {
                // Another process that shares the descriptor may have made it non-blocking.
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    signals::ready(self.file(), PollFlags::OUT)?
                }
                result => return result,
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn duplicate(descriptor: BorrowedFd<'_>) -> io::Result<File> {
    descriptor.try_clone_to_owned().map(File::from)
}

/// A terminal, `/dev/null` or a socket can serve both ways at once. Nothing else can.
fn refuse_input(output: &Metadata, input: Option<&Input>) -> Result<()> {
    let Some(input) = input else { return Ok(()) };
    let two_way = output.file_type().is_char_device() || output.file_type().is_socket();
    let same = (output.dev(), output.ino()) == (input.metadata.dev(), input.metadata.ino());
    ensure!(
        two_way || !same,
        "is the same file as the input, {}; write to another name",
        input.name
    );
    Ok(())
}

/// Follows symlinks by hand, since the last may dangle, and a descriptor must not be followed.
fn follow(path: &Path) -> Result<Target> {
    if path.as_os_str() == "-" {
        return Ok(Target::Stdout);
    }
    let (mut path, own) = (path.to_owned(), Path::new("/dev/fd").canonicalize().ok());
    for _ in 0..=MAX_LINKS {
        let directory = staged::directory_of(&path);
        let real = directory.canonicalize().unwrap_or_default();
        let is_own = own.as_ref() == Some(&real);
        if is_own && path.ends_with("1") {
            return Ok(Target::Stdout);
        } else if is_own && path.ends_with("2") {
            return Ok(Target::Stderr);
        } else if is_own || real.starts_with("/proc") && real.ends_with("fd") {
            return Ok(Target::Descriptor(path));
        }
        match fs::read_link(&path) {
            Ok(link) => path = directory.join(link),
            Err(_) => return Ok(Target::Name(path)),
        }
    }
    bail!("cannot create: too many levels of symbolic links")
}
