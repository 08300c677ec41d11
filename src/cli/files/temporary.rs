//! A file in the making, which vanishes unless it is given its name.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Seek};
use std::path::{Path, PathBuf};

use super::paths;
use super::system::{self, Access};
use crate::cli::cleanup::{self, Traces};

/// Where the file system allows, it has no name, so not even SIGKILL can leave it behind.
pub struct Temporary {
    pub file: File,
    /// It is in [`Traces`] too.
    name: Option<PathBuf>,
}

impl Temporary {
    /// Creates it in the directory of `target`.
    pub fn beside(target: &Path, access: &Access) -> io::Result<Self> {
        match system::create_unnamed(paths::directory_of(target), access) {
            Some(file) => Ok(Self { file, name: None }),
            None => Self::named(target, access),
        }
    }

    fn named(target: &Path, access: &Access) -> io::Result<Self> {
        cleanup::defer_signals();
        let (mut traces, name) = (cleanup::traces(), hidden_name(target));
        let file = system::create_named(&name, access)?;
        traces.temporaries.push(name.clone());
        Ok(Self { file, name: Some(name) })
    }

    /// Whether [`publish`](Self::publish) gave `error` only because the file could not be linked.
    pub fn needs_a_name(&self, error: &io::Error) -> bool {
        let is_refusal = error.kind() == io::ErrorKind::PermissionDenied;
        self.name.is_none() && (is_refusal || system::is_unsupported(error))
    }

    /// A copy that has a name from the start.
    pub fn named_copy(&self, target: &Path, access: &Access) -> io::Result<Self> {
        let copy = Self::named(target, access)?;
        (&self.file).rewind()?;
        io::copy(&mut &self.file, &mut &copy.file).map(|_| copy)
    }

    /// Gives it the name `target`, in one step. Fails if that exists, unless `replace`.
    pub fn publish(&mut self, traces: &mut Traces, target: &Path, replace: bool) -> io::Result<()> {
        let name = match &self.name {
            Some(name) => name,
            None => match system::link_unnamed(&self.file, target) {
                // A link cannot replace a file, so that takes a name for a moment.
                Err(error) if replace && error.kind() == io::ErrorKind::AlreadyExists => {
                    let name = hidden_name(target);
                    system::link_unnamed(&self.file, &name)?;
                    traces.temporaries.push(name.clone());
                    self.name.insert(name)
                }
                result => return result,
            },
        };
        if replace { fs::rename(name, target) } else { system::rename_new(name, target) }?;
        traces.temporaries.retain(|other| other != name);
        self.name = None;
        Ok(())
    }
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

/// Short and fixed in length, because the target's name may be as long as names get. It stays
/// relative if the target is, since the directories above may be closed to this user.
fn hidden_name(target: &Path) -> PathBuf {
    target.with_file_name(format!(".arith-{:012x}", RandomState::new().hash_one(0) >> 16))
}
