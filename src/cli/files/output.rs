//! Deciding whether and how OUT is written, and writing it.
//!
//! An output is [opened](Output::open), written, [sealed](Output::seal), synced and then
//! [placed](Output::place). Dropping it before that leaves a regular file as it was.

use std::fs::{File, FileTimes};
use std::io::{self, IsTerminal, Write};
use std::time::SystemTime;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::compare::{Comparer, DIFFERENT};
use super::input::Input;
use super::place::Place;
use super::staged::Staged;
use super::status::{self, FileKind, Status};
use super::sync::{sync, sync_names};
use super::system::{self, Access};
use super::{disk, paths};
use crate::cli::cleanup;

/// What to do if a file or a disk has the name already. Each refusal comes with its remedy.
#[derive(Clone, Copy)]
pub enum Existing {
    Replace,
    /// Goes on only if nothing is lost: the file is empty, or holds these very bytes.
    Spare(&'static str),
    Refuse(&'static str),
}

#[derive(Debug, thiserror::Error)]
#[error("already exists; {0}")]
pub struct Refusal(&'static str);

impl Existing {
    /// To be called once a file is known to be in the way.
    fn check(self) -> Result<(), Refusal> {
        match self {
            Self::Replace => Ok(()),
            Self::Spare(remedy) | Self::Refuse(remedy) => Err(Refusal(remedy)),
        }
    }
}

pub struct Output {
    destination: Destination,
    pub target: Place,
    existing: Existing,
    /// The regular file that stood at `target` when the work began.
    old: Option<Status>,
    /// `None` leaves the access as it is: that of the old file, or what the system gives a new one.
    access: Option<Access>,
    modified: Option<SystemTime>,
}

enum Destination {
    /// Standard output, a device, a FIFO or an open descriptor: written as it is.
    Direct(File),
    /// A new regular file: written beside its place, and renamed when it is whole.
    Staged(Staged),
    /// The old file, which stays if it holds the very bytes of the output.
    Compared(Comparer),
}

impl Output {
    pub fn open(to: &Place, input: Option<&Input>, existing: Existing) -> Result<Self> {
        let direct = |file: io::Result<File>| -> Result<Self> {
            let file = file.context("cannot open")?;
            refuse_input(&system::status(&file).context("cannot open")?, input)?;
            system::widen_pipe(&file);
            let destination = Destination::Direct(file);
            let target = to.clone();
            Ok(Self { destination, target, existing, old: None, access: None, modified: None })
        };
        if to.is_standard() {
            return direct(system::stdout());
        }
        let mut target = to.clone();
        if to.follows_links {
            let end = paths::follow(&to.path, system::is_descriptor).context("cannot create")?;
            if system::is_descriptor(&end) {
                return direct(system::write_to_descriptor(&end));
            }
            target = Place::given(end);
        }
        // This look goes through the links too, so that the system can refuse to follow one.
        let old = to.status_if_any().context("cannot create")?;
        if let Some(old) = &old {
            let is_allowed = old.is_file() || to.follows_links;
            ensure!(is_allowed, "is a link or no regular file, which -r leaves alone");
            ensure!(old.kind != FileKind::Directory, "is a directory; name a file inside it");
            refuse_input(old, input)?;
            let is_in_the_way = match existing {
                Existing::Spare(_) => old.kind == FileKind::Disk,
                _ => old.stores_data(),
            };
            if is_in_the_way {
                existing.check()?;
            }
            if !old.is_file() {
                return direct(open_special(to));
            }
        }
        let is_a_name = paths::names_a_file(&target.name);
        ensure!(is_a_name, "is no name for a file; end it with one, in a directory that exists");
        let target = target.in_its_folder().context("cannot create a file in its directory")?;
        Self::regular(target, old, input, existing)
    }

    fn regular(
        target: Place,
        old: Option<Status>,
        input: Option<&Input>,
        existing: Existing,
    ) -> Result<Self> {
        let old_file = old.and_then(|_| target.folder.open_old(&target.name).ok());
        let old_access = old.map(|_| old_file.as_ref().map_or_else(Access::private, Access::of));
        let mut access = match (input.and_then(Input::access), &old_access) {
            (Some(access), Some(old_access)) => Some(access.within(old_access)),
            (access, old_access) => access.or(old_access.clone()),
        };
        let destination = if let Existing::Spare(remedy) = existing
            && old.is_some_and(|old| old.len > 0)
        {
            access.take_if(|access| old_access.as_ref() == Some(access));
            let comparer = Comparer::new(old_file.ok_or(Refusal(remedy))?);
            Destination::Compared(comparer.context("cannot read")?)
        } else if let Some(obstacle) = old.and_then(|_| target.folder.obstacle(&target.name)) {
            bail!("cannot be replaced whole, since {obstacle}");
        } else {
            let staged = Staged::beside(&target, access.as_ref());
            Destination::Staged(staged.context("cannot create a file in its directory")?)
        };
        Ok(Self { destination, target, existing, old, access, modified: None })
    }

    pub fn is_direct(&self) -> bool {
        matches!(self.destination, Destination::Direct(_))
    }

    pub fn is_terminal(&self) -> bool {
        self.is_direct() && self.file().is_terminal()
    }

    pub fn file(&self) -> &File {
        match &self.destination {
            Destination::Direct(file) => file,
            Destination::Staged(staged) => &staged.file,
            Destination::Compared(comparer) => comparer.file(),
        }
    }

    /// The message for a failed write, which may only have met another byte in the old file.
    pub fn blame(&self, error: io::Error) -> anyhow::Error {
        match self.existing.check() {
            Err(refusal) if error.kind() == DIFFERENT => refusal.into(),
            _ => anyhow!(error).context("cannot write"),
        }
    }

    /// Ends the data, and readies the file for its sync. The file is to get the time `modified`.
    ///
    /// Only a file with a name can be renamed over another. A file that is synced `alone` gets a
    /// hidden name too, so that this one sync covers its link.
    pub fn seal(&mut self, modified: Option<SystemTime>, alone: bool) -> Result<()> {
        self.modified = modified.filter(|_| !self.is_direct());
        match &mut self.destination {
            Destination::Direct(_) => {}
            Destination::Compared(old) => return old.finish().map_err(|it| self.blame(it)),
            Destination::Staged(staged) => {
                staged.finish().context("cannot write")?;
                if alone {
                    // The long wait comes first, so that the hidden name lasts only a moment.
                    disk::finish_write_back(&staged.file).context("cannot write")?;
                }
                if alone || self.old.is_some() || disk::syncs_only_linked_files(&staged.file) {
                    let linked = staged.link(&self.target, self.access.as_ref());
                    linked.context("cannot create a file in its directory")?;
                }
            }
        }
        // Some mounts write the data only now, and that would set the time.
        self.file().try_clone().and_then(system::close).context("cannot write")?;
        self.set_access_and_times();
        Ok(())
    }

    /// Failures are let pass, since some file systems keep no owners, modes or times.
    fn set_access_and_times(&self) {
        self.access.iter().for_each(|access| access.apply(self.file()));
        if let Some(modified) = self.modified {
            // Some FUSE mounts ignore a time that comes alone.
            let times = FileTimes::new().set_accessed(SystemTime::now()).set_modified(modified);
            let _ = self.file().set_times(times);
        }
    }

    /// Waits for the disk. A file that the shell has opened is left to the system.
    pub fn sync(&self) -> Result<()> {
        let is_a_disk = || system::status(self.file()).is_ok_and(|it| it.kind == FileKind::Disk);
        let is_due = !self.is_direct() || is_a_disk();
        if is_due { sync(self.file()).context("cannot write") } else { Ok(()) }
    }

    pub fn sync_name(&self) {
        if !self.is_direct() {
            sync_names(std::slice::from_ref(&self.target));
        }
    }

    /// Whether the target is as it was when the work began.
    pub fn is_current(&self) -> bool {
        self.target.status_if_any().is_ok_and(|now| now == self.old)
    }

    /// Gives the file its name. The file must be synced, or a crash could keep the name but lose
    /// the data. The name itself lasts only after [`sync_names`].
    pub fn place(&mut self) -> Result<()> {
        if self.is_direct() {
            return Ok(());
        }
        let is_forced = self.existing.check().is_ok();
        if !is_forced && self.old.is_some() && !self.is_current() {
            self.existing.check()?;
        }
        cleanup::defer_signals();
        let mut traces = cleanup::traces();
        if let Destination::Staged(staged) = &mut self.destination {
            let replace = is_forced || self.old.is_some();
            if let Err(error) = staged.publish(&mut traces, &self.target, replace) {
                if error.kind() == io::ErrorKind::AlreadyExists {
                    self.existing.check()?;
                }
                return Err(error).context("cannot put the finished file in place");
            }
        } else {
            self.set_access_and_times();
        }
        traces.is_done = true;
        // Only now, since a process may have no right to link or rename another's file.
        if self.access.as_ref().is_some_and(|access| access.hand_over(self.file())) {
            let _ = sync(self.file());
        }
        Ok(())
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.destination {
            Destination::Direct(file) => cleanup::while_writing(|| system::write_all(file, bytes)),
            Destination::Staged(staged) => staged.append(bytes),
            Destination::Compared(comparer) => comparer.write_all(bytes),
        }
        .map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Opens a device or a FIFO for writing. A regular file must not have taken its name meanwhile.
fn open_special(to: &Place) -> io::Result<File> {
    let file = File::options().write(true).open(&to.path)?;
    if system::status(&file)?.is_file() { Err(status::changed_its_kind()) } else { Ok(file) }
}

fn refuse_input(output: &Status, input: Option<&Input>) -> Result<()> {
    let Some(input) = input.filter(|input| output.disturbs(&input.status)) else { return Ok(()) };
    bail!("is the same file as the input, {}; write to another name", input.name)
}
