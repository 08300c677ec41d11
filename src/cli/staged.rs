//! A regular file that appears whole or not at all.

use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::PathBuf;
use std::time::SystemTime;

use anyhow::{Context, Result, bail};
use tempfile::NamedTempFile;

use super::input::Input;
use super::paths::directory_of;
use super::signals;

pub const EXISTS: &str = "already exists; choose another name, or drop -n to replace it";

pub struct Staged {
    temporary: NamedTempFile,
    target: PathBuf,
    /// The file whose permissions this one gets when it is whole. Until then it is private.
    model: Option<Access>,
    modified: Option<SystemTime>,
    no_clobber: bool,
}

struct Access {
    mode: u32,
    owner: Option<u32>,
    group: u32,
}

impl Staged {
    /// Starts a file that is to stand at `target`, in place of `existing` if there is one.
    pub fn create(
        target: PathBuf,
        existing: Option<&Metadata>,
        input: Option<&Input>,
        no_clobber: bool,
    ) -> Result<Self> {
        let regular = input.map(|input| &input.metadata).filter(|metadata| metadata.is_file());
        let named = regular.filter(|_| input.is_some_and(|input| !input.is_stdin));
        let model = match (existing, named) {
            (Some(old), _) => {
                Some(Access { mode: old.mode() & 0o7777, owner: Some(old.uid()), group: old.gid() })
            }
            (None, Some(source)) => {
                Some(Access { mode: source.mode() & 0o777, owner: None, group: source.gid() })
            }
            (None, None) => None,
        };
        // The umask applies to this. A private file stays private through `<` as well.
        let widest = if model.is_some() { 0o600 } else { 0o666 };
        let mode = widest
            & model
                .as_ref()
                .map(|model| model.mode)
                .or(regular.map(Metadata::mode))
                .unwrap_or(widest);

        signals::defer().context("cannot watch for signals")?;
        // The name is short and fixed in length, because the target's may be as long as names get.
        let temporary = tempfile::Builder::new()
            .prefix(".arith-")
            .make_in(directory_of(&target), |path| {
                File::options().write(true).create_new(true).mode(mode).open(path)
            })
            .context("cannot create a file in its directory")?;
        let modified = named.and_then(|source| source.modified().ok());
        Ok(Self { temporary, target, model, modified, no_clobber })
    }

    pub fn file(&self) -> &File {
        self.temporary.as_file()
    }

    pub fn commit(self) -> Result<()> {
        self.copy_attributes();
        // Some file systems report a full disk only now. And without this, a crash could keep the
        // rename but lose the data.
        self.file().sync_all().context("cannot write")?;
        signals::check()?;
        let Self { temporary, target, no_clobber, .. } = self;
        let renamed = if no_clobber {
            temporary.persist_noclobber(&target)
        } else {
            temporary.persist(&target)
        };
        match renamed.map_err(|failure| failure.error) {
            Err(error) if no_clobber && error.kind() == io::ErrorKind::AlreadyExists => {
                bail!(EXISTS)
            }
            result => result.map(drop).context("cannot put the finished file in place"),
        }
    }

    /// Failures are let pass: some file systems keep no owners or modes, and the file is then
    /// whole and no more open than it should be.
    fn copy_attributes(&self) {
        let file = self.file();
        if let Some(Access { mut mode, owner, group }) = self.model {
            if fchown(file, None, Some(group)).is_err() {
                // The file is in another group, whose members get no more than everyone does.
                mode &= !0o2070 | (mode & 0o007) << 3;
            }
            if fchown(file, owner, None).is_err() {
                mode &= !0o4000;
            }
            let _ = file.set_permissions(Permissions::from_mode(mode));
        }
        if let Some(modified) = self.modified {
            let _ = file.set_modified(modified);
        }
    }
}
