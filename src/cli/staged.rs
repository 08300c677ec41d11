//! A regular file that appears whole or not at all.

use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, Result, bail};

use super::input::Input;
use super::system::{self, Access};
use super::temporary::Temporary;
use super::{cleanup, paths};

/// What to do if a file already has the name.
#[derive(Clone, Copy)]
pub enum Existing {
    Replace,
    /// With the remedy for the message.
    Refuse(&'static str),
}

impl Existing {
    /// To be called once such a file is known to be there.
    pub fn check(self) -> Result<()> {
        match self {
            Self::Replace => Ok(()),
            Self::Refuse(remedy) => bail!("already exists; {remedy}"),
        }
    }
}

pub struct Staged {
    temporary: Temporary,
    target: PathBuf,
    access: Access,
    modified: Option<SystemTime>,
    existing: Existing,
}

impl Staged {
    /// Starts a file that is to stand at `target`, in place of `old` if there is one.
    pub fn create(
        target: PathBuf,
        old: Option<&Metadata>,
        input: Option<&Input>,
        existing: Existing,
    ) -> Result<Self> {
        if let Some(obstacle) = old.and_then(|old| system::obstacle(&target, old)) {
            bail!("cannot be replaced whole, since {obstacle}");
        }
        let regular = input.filter(|input| input.metadata.is_file());
        let named = regular.filter(|input| !input.is_stdin).map(|input| &input.metadata);
        let access = match (old, named) {
            (Some(old), _) => Access::replacing(old),
            (None, Some(source)) => Access::copying(source),
            (None, None) => Access::within(regular.map(|input| &input.metadata)),
        };
        system::survive_size_limit();
        let temporary = Temporary::beside(&target, access.first_mode())
            .context("cannot create a file in its directory")?;
        let modified = named.and_then(|source| source.modified().ok());
        Ok(Self { temporary, target, access, modified, existing })
    }

    pub fn file(&self) -> &File {
        &self.temporary.0
    }

    pub fn commit(self) -> Result<()> {
        // Failures are let pass: some file systems keep no owners, modes or times.
        self.access.apply(self.file());
        if let Some(modified) = self.modified {
            let _ = self.file().set_modified(modified);
        }
        // Some file systems report a full disk only now. And without this, a crash could keep the
        // name but lose the data.
        sync(self.file()).context("cannot write")?;

        cleanup::defer_signals();
        let replace = matches!(self.existing, Existing::Replace);
        let published = self.temporary.publish(&mut cleanup::traces(), &self.target, replace);
        if published.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::AlreadyExists) {
            self.existing.check()?;
        }
        published.context("cannot put the finished file in place")?;
        sync_directory(paths::directory_of(&self.target))
            .context("is in place, but its directory could not be synced to disk")
    }
}

/// Waits for the disk, on a file system that has such a thing.
fn sync(file: &File) -> io::Result<()> {
    file.sync_all()
        .or_else(|error| if system::is_unsupported(&error) { Ok(()) } else { Err(error) })
}

/// Makes a new name last. A directory that can be written but not read cannot be asked to.
fn sync_directory(directory: &Path) -> io::Result<()> {
    File::open(directory).map_or(Ok(()), |directory| sync(&directory))
}
