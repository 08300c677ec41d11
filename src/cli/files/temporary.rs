//! A file in the making, which vanishes unless it is given its name.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Seek};
use std::path::{Path, PathBuf};

use super::paths;
use super::system::{self, Access};
use crate::cli::cleanup::{self, Traces};

const PREFIX: &str = ".arith-";
const DIGITS: usize = 12;

/// Where the file system allows, the file has no name until it is whole. So not even SIGKILL leaves
/// the file behind.
pub struct Temporary {
    pub file: File,
    /// The name is in [`Traces`] too.
    name: Option<PathBuf>,
}

impl Temporary {
    /// Creates a temporary file in the directory of `target`.
    pub fn beside(target: &Path, access: &Access) -> io::Result<Self> {
        match system::create_unnamed(paths::directory_of(target), access) {
            Some(file) => Ok(Self { file, name: None }),
            None => Self::named(target, access),
        }
    }

    fn named(target: &Path, access: &Access) -> io::Result<Self> {
        cleanup::defer_signals();
        let mut traces = cleanup::traces();
        let name = hidden_name(target);
        let file = system::create_named(&name, access)?;
        traces.temporaries.push(name.clone());
        Ok(Self { file, name: Some(name) })
    }

    /// Gives the file a hidden name beside `target`, if the file has none. Where links are refused,
    /// the name is that of a copy.
    pub fn link(&mut self, target: &Path, access: &Access) -> io::Result<()> {
        if self.name.is_some() {
            return Ok(());
        }
        cleanup::defer_signals();
        let mut traces = cleanup::traces();
        let name = hidden_name(target);
        match system::link_unnamed(&self.file, &name) {
            Ok(()) => traces.temporaries.push(self.name.insert(name).clone()),
            Err(error) if is_refusal(&error) => {
                drop(traces);
                let copy = Self::named(target, access)?;
                self.file.rewind()?;
                io::copy(&mut &self.file, &mut &copy.file)?;
                *self = copy;
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Gives the file the name `target`, in one step. An existing `target` is an error, unless the
    /// file has a name already and `replace` is set.
    pub fn publish(&mut self, traces: &mut Traces, target: &Path, replace: bool) -> io::Result<()> {
        let Some(name) = &self.name else { return system::link_unnamed(&self.file, target) };
        if replace { fs::rename(name, target) } else { system::rename_new(name, target) }?;
        traces.temporaries.retain(|other| other != name);
        self.name = None;
        Ok(())
    }
}

fn is_refusal(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::PermissionDenied || system::is_unsupported(error)
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut traces = cleanup::traces();
        if let Some(name) = &self.name {
            let _ = fs::remove_file(name);
            traces.temporaries.retain(|other| other != name);
        }
    }
}

/// The name is short and fixed in length, because the target's name may be as long as names get.
/// The path stays relative if the target is, since the directories above may be closed to this
/// user.
fn hidden_name(target: &Path) -> PathBuf {
    target.with_file_name(format!("{PREFIX}{:0DIGITS$x}", RandomState::new().hash_one(0) >> 16))
}

/// Whether `path` has the name of a temporary file, of this process or of another.
pub fn is_one(path: &Path) -> bool {
    let digits = path.file_name().and_then(|name| name.to_str()?.strip_prefix(PREFIX));
    digits.is_some_and(|it| it.len() == DIGITS && it.bytes().all(|digit| digit.is_ascii_hexdigit()))
}
