//! A file in the making, which vanishes unless it is given its name.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::{Path, PathBuf};

use super::paths;
use super::system::{self, Access};
use crate::cli::cleanup::{self, Traces};

/// Where the file system allows, it has no name, so not even SIGKILL can leave it behind.
/// Elsewhere its name is in [`Traces`].
pub struct Temporary(pub File);

impl Temporary {
    /// Creates it in the directory of `target`.
    pub fn beside(target: &Path, access: &Access) -> io::Result<Self> {
        if let Some(file) = system::create_unnamed(paths::directory_of(target), access) {
            return Ok(Self(file));
        }
        cleanup::defer_signals();
        let (mut traces, name) = (cleanup::traces(), hidden_name(target));
        let file = system::create_named(&name, access)?;
        traces.temporary = Some(name);
        Ok(Self(file))
    }

    /// Gives it the name `target`, in one step. Fails if that exists, unless `replace`.
    pub fn publish(&self, traces: &mut Traces, target: &Path, replace: bool) -> io::Result<()> {
        let name = match traces.temporary.clone() {
            Some(name) => name,
            None => match system::link_unnamed(&self.0, target) {
                // A link cannot replace a file, so that takes a name for a moment.
                Err(error) if replace && error.kind() == io::ErrorKind::AlreadyExists => {
                    let name = hidden_name(target);
                    system::link_unnamed(&self.0, &name)?;
                    traces.temporary.insert(name).clone()
                }
                result => return result,
            },
        };
        if replace { fs::rename(name, target) } else { system::rename_new(&name, target) }?;
        traces.temporary = None;
        Ok(())
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        cleanup::traces().remove_temporary();
    }
}

/// Short and fixed in length, because the target's name may be as long as names get. It stays
/// relative if the target is, since the directories above may be closed to this user.
fn hidden_name(target: &Path) -> PathBuf {
    target.with_file_name(format!(".arith-{:012x}", RandomState::new().hash_one(0) >> 16))
}
