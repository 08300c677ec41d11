//! A new file in the making, which vanishes unless it is given its name.

use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Seek};
use std::path::Path;

use super::disk;
use super::holes::Holes;
use super::place::Place;
use super::system::{self, Access};
use crate::cli::cleanup::{self, Traces};
use crate::cli::signals;

/// A hidden name is short and fixed in length, since the target's may be as long as names get.
const PREFIX: &str = ".arith-";
const DIGITS: usize = 12;

/// The disk gets the file in pieces of this size while coding goes on, so the last sync is short.
const WRITE_BACK: u64 = 2 << 20;

/// Where the file system allows, the file has no name until it is whole. So not even SIGKILL leaves
/// the file behind.
pub struct Staged {
    pub file: File,
    /// This name is in [`Traces`] too.
    hidden: Option<Place>,
    holes: Holes,
    /// How much of the file the system has been asked to write to disk.
    sent: u64,
}

impl Staged {
    pub fn beside(target: &Place, access: Option<&Access>) -> io::Result<Self> {
        signals::survive_size_limit();
        match target.folder.create_unnamed(access) {
            Some(file) => Ok(Self { file, hidden: None, holes: Holes::default(), sent: 0 }),
            None => Self::named(target, access),
        }
    }

    fn named(target: &Place, access: Option<&Access>) -> io::Result<Self> {
        let (file, hidden) = hide(target, |name| target.folder.create(name, access))?;
        Ok(Self { file, hidden: Some(hidden), holes: Holes::default(), sent: 0 })
    }

    pub fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.holes.append(&self.file, bytes)?;
        let whole = self.holes.len / WRITE_BACK * WRITE_BACK;
        if whole > self.sent {
            disk::start_write_back(&self.file, self.sent..whole);
            self.sent = whole;
        }
        Ok(())
    }

    pub fn finish(&mut self) -> io::Result<()> {
        self.holes.finish(&self.file)
    }

    /// Gives the finished file a hidden name, if it has none. Where links are refused, the name is
    /// that of a copy.
    pub fn link(&mut self, target: &Place, access: Option<&Access>) -> io::Result<()> {
        if self.hidden.is_some() {
            return Ok(());
        }
        match hide(target, |name| target.folder.link_unnamed(&self.file, name)) {
            Ok(((), hidden)) => self.hidden = Some(hidden),
            Err(error) if system::is_refused(&error) => {
                let copy = Self::named(target, access)?;
                self.file.rewind()?;
                io::copy(&mut &self.file, &mut &copy.file)?;
                *self = copy;
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Gives the file the name `to`, in one step. An existing `to` is an error, unless the file is
    /// [linked](Self::link) and `replace` is set.
    pub fn publish(&mut self, traces: &mut Traces, to: &Place, replace: bool) -> io::Result<()> {
        let Place { folder, name, .. } = to;
        match &self.hidden {
            None => folder.link_unnamed(&self.file, name),
            Some(hidden) if replace => folder.rename(&hidden.name, name),
            Some(hidden) => folder.rename_new(&hidden.name, name),
        }?;
        self.hidden.take().iter().for_each(|hidden| traces.forget(hidden));
        Ok(())
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        let Some(hidden) = &self.hidden else { return };
        let mut traces = cleanup::traces();
        let _ = hidden.folder.remove(&hidden.name);
        traces.forget(hidden);
    }
}

/// Has `make` take a new hidden name beside `target`, which a signal will remove.
fn hide<T>(target: &Place, make: impl FnOnce(&Path) -> io::Result<T>) -> io::Result<(T, Place)> {
    let name = format!("{PREFIX}{:0DIGITS$x}", RandomState::new().hash_one(0) >> 16);
    let hidden = Place { name: name.into(), ..target.clone() };
    cleanup::defer_signals();
    let mut traces = cleanup::traces();
    let made = make(&hidden.name)?;
    traces.temporaries.push(hidden.clone());
    Ok((made, hidden))
}

/// Whether `path` has a hidden name, of this process or of another.
pub fn is_hidden(path: &Path) -> bool {
    let digits = path.file_name().and_then(|name| name.to_str()?.strip_prefix(PREFIX));
    digits.is_some_and(|it| it.len() == DIGITS && it.bytes().all(|digit| digit.is_ascii_hexdigit()))
}
