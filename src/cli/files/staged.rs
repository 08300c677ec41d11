//! A regular file that appears whole or not at all.

use std::fs::{File, Metadata};
use std::io;
use std::path::PathBuf;
use std::time::SystemTime;

use anyhow::{Context, Result, bail};

use super::backup::{self, Backup};
use super::entry::Entry;
use super::input::Input;
use super::sync::{sync, sync_names};
use super::system::{self, Access};
use super::temporary::Temporary;
use super::{holes, paths};
use crate::cli::cleanup;

/// The disk gets the file in pieces of this size while coding goes on, so the last sync is short.
const WRITE_BACK: u64 = 2 << 20;

/// What to do if a file already has the name.
#[derive(Clone, Copy)]
pub enum Existing {
    Replace,
    /// With the remedy for the message.
    Refuse(&'static str),
}

impl Existing {
    /// To be called once a file is known to have the name.
    pub fn check(self) -> Result<()> {
        match self {
            Self::Replace => Ok(()),
            Self::Refuse(remedy) => bail!("already exists; {remedy}"),
        }
    }
}

pub struct Staged {
    temporary: Temporary,
    len: u64,
    /// How much of `len` the system has been asked to write to disk.
    sent: u64,
    pub target: PathBuf,
    access: Access,
    modified: Option<SystemTime>,
    existing: Existing,
    /// The input, if `-r` found it. Its folders must not have become links.
    found: Option<Entry>,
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
        let regular = input.and_then(|input| input.status.file());
        let named_input = input.filter(|input| !paths::is_standard(&input.entry.path));
        let named = named_input.and_then(|input| input.status.file());
        let access = match (old, named) {
            (Some(old), _) => Access::replacing(old),
            (None, Some(source)) => Access::copying(source),
            (None, None) => Access::within(regular),
        };
        let found = input.map(|input| input.entry.clone()).filter(Entry::is_found);
        check_folders(found.as_ref()).context("cannot create")?;
        system::survive_size_limit();
        let temporary =
            Temporary::beside(&target, &access).context("cannot create a file in its directory")?;
        let modified = named.and_then(|source| source.modified().ok());
        Ok(Self { temporary, len: 0, sent: 0, target, access, modified, existing, found })
    }

    pub fn file(&self) -> &File {
        &self.temporary.file
    }

    pub fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        holes::append(self.file(), self.len, bytes)?;
        self.len += bytes.len() as u64;
        if self.len - self.sent >= WRITE_BACK {
            let whole = self.len / WRITE_BACK * WRITE_BACK;
            system::start_write_back(self.file(), self.sent..whole);
            self.sent = whole;
        }
        Ok(())
    }

    /// Whether there is a file to replace.
    pub fn replaces(&self) -> bool {
        matches!(self.existing, Existing::Replace) && self.target.is_file()
    }

    /// Puts the file in place. With `keep_old`, returns the new name of a different file that was
    /// there.
    pub fn commit(mut self, keep_old: bool) -> Result<Option<PathBuf>> {
        // The long wait for the data comes first, so that the hidden name lasts only a moment.
        self.seal()
            .and_then(|()| system::finish_write_back(self.file()))
            .context("cannot write")?;
        self.link().context("cannot create a file in its directory")?;
        sync(self.file()).context("cannot write")?;
        let keep_old = keep_old && !backup::is_needless(&self.target, self.file()).unwrap_or(false);
        let backup = self.place(keep_old)?;
        sync_names([self.target.as_path()]);
        Ok(backup)
    }

    /// Gives the file its length, mode and time.
    pub fn seal(&self) -> io::Result<()> {
        if self.file().metadata()?.len() < self.len {
            self.file().set_len(self.len)?;
        }
        // Failures are let pass: some file systems keep no owners, modes or times.
        self.access.apply(self.file());
        if let Some(modified) = self.modified {
            let _ = self.file().set_modified(modified);
        }
        Ok(())
    }

    /// Gives the file a hidden name. Btrfs does not sync a file that has no name.
    pub fn link(&mut self) -> io::Result<()> {
        check_folders(self.found.as_ref())?;
        self.temporary.link(&self.target, &self.access).and_then(|()| self.seal())
    }

    /// Gives the file its name. The file must be sealed and synced, or a crash could keep the name
    /// but lose the data. To replace another file it must be [linked](Self::link) before the sync.
    /// The name itself lasts only after [`sync_names`].
    pub fn place(&mut self, keep_old: bool) -> Result<Option<PathBuf>> {
        cleanup::defer_signals();
        let mut traces = cleanup::traces();
        check_folders(self.found.as_ref()).context("cannot put the finished file in place")?;
        let backup = keep_old.then(|| Backup::make(&self.target)).transpose();
        let backup =
            backup.context("cannot keep a backup of the old file, which -f does without")?;
        let replace = matches!(self.existing, Existing::Replace);
        let Err(error) = self.temporary.publish(&mut traces, &self.target, replace) else {
            traces.is_done = true;
            // Only now, since a process may have no right to link or rename another's file.
            if self.access.hand_over(self.file()) {
                let _ = sync(self.file());
            }
            return Ok(backup.map(|backup| backup.path));
        };
        if let Some(backup) = backup {
            backup.undo(&self.target);
        }
        if error.kind() == io::ErrorKind::AlreadyExists {
            self.existing.check()?;
        }
        Err(error).context("cannot put the finished file in place")
    }
}

fn check_folders(found: Option<&Entry>) -> io::Result<()> {
    found.map_or(Ok(()), Entry::check_folders)
}
