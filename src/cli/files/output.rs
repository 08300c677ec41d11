//! Deciding how OUT is written, and writing it.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::input::Input;
use super::staged::{Existing, Staged};
use super::status::{FileKind, Status};
use super::{paths, system};
use crate::cli::cleanup;

pub enum Output {
    /// Standard output, a device, a FIFO or an open descriptor: written as it is.
    Direct(File),
    /// A regular file: written beside its place and renamed when whole.
    Staged(Staged),
}

impl Output {
    pub fn open(path: &Path, input: Option<&Input>, existing: Existing) -> Result<Self> {
        if paths::is_standard(path) {
            return Self::direct(system::stdout(), input);
        }
        let target = paths::follow(path, system::is_descriptor).context("cannot create")?;
        if system::is_descriptor(&target) {
            return Self::direct(system::write_to_descriptor(&target), input);
        }
        let old = status_if_any(&target).context("cannot create")?;
        if let Some(old) = &old {
            ensure!(
                !matches!(old.kind, FileKind::Directory),
                "is a directory; name a file inside it"
            );
            refuse_input(old, input)?;
            if matches!(old.kind, FileKind::File(_) | FileKind::Disk) {
                existing.check()?;
            }
            if old.file().is_none() {
                return Self::direct(File::options().write(true).open(&target), input);
            }
        }
        ensure!(
            paths::names_a_file(&target),
            "is no name for a file; end it with one, in a directory that exists"
        );
        Staged::create(target, old.as_ref().and_then(Status::file), input, existing)
            .map(Self::Staged)
    }

    /// For `-r`. Writing through a link, or into a FIFO, could reach outside of the folder.
    pub fn open_regular(path: &Path, input: &Input, existing: Existing) -> Result<Self> {
        let old = match fs::symlink_metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            old => Some(old.context("cannot create")?),
        };
        if let Some(old) = &old {
            ensure!(old.is_file(), "is a link or no regular file, which -r leaves alone");
            refuse_input(&system::status_at(path).context("cannot create")?, Some(input))?;
            existing.check()?;
        }
        Staged::create(path.to_owned(), old.as_ref(), Some(input), existing).map(Self::Staged)
    }

    fn direct(file: io::Result<File>, input: Option<&Input>) -> Result<Self> {
        let file = file.context("cannot open")?;
        refuse_input(&system::status(&file).context("cannot open")?, input)?;
        system::widen_pipe(&file);
        Ok(Self::Direct(file))
    }

    pub fn is_terminal(&self) -> bool {
        self.file().is_terminal()
    }

    /// Whether a progress bar would be in the way: of this output on the screen, or of the bar of
    /// another program, when this one is only a stage in a pipeline.
    pub fn rules_out_progress(&self, input: &Input) -> bool {
        self.is_terminal()
            || input.status.is_pipe()
                && system::status(self.file()).is_ok_and(|status| status.is_pipe())
    }

    /// Declares the output whole. Dropping the output instead leaves no trace of a staged file.
    ///
    /// If there is a file to replace and `keep_old` says so, returns the name of the backup.
    pub fn commit(self, keep_old: impl FnOnce() -> bool) -> Result<Option<PathBuf>> {
        let Self::Staged(staged) = self else { return Ok(None) };
        let keep_old = staged.replaces() && keep_old();
        staged.commit(keep_old)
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
        match self {
            Self::Direct(file) => cleanup::while_writing(|| system::write_all(file, bytes))?,
            Self::Staged(staged) => staged.append(bytes)?,
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A writer that notes whether it was given anything.
pub struct Watched<W> {
    pub writer: W,
    pub got_data: bool,
}

impl<W> Watched<W> {
    pub fn new(writer: W) -> Self {
        Self { writer, got_data: false }
    }
}

impl<W: Write> Write for Watched<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.got_data |= !bytes.is_empty();
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// `None` if nothing stands at `path`.
pub fn status_if_any(path: &Path) -> io::Result<Option<Status>> {
    match system::status_at(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        result => result.map(Some),
    }
}

fn refuse_input(output: &Status, input: Option<&Input>) -> Result<()> {
    let Some(input) = input else { return Ok(()) };
    ensure!(
        !output.disturbs(&input.status),
        "is the same file as the input, {}; write to another name",
        input.name
    );
    Ok(())
}
