//! Who may use an output: its owner, group, mode and ACL.

use std::fs::{File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

use rustix::process::geteuid;

use super::acl;

#[derive(Clone, PartialEq, Eq)]
pub struct Access {
    owner: u32,
    /// `None` for a file that is for its owner alone.
    group: Option<u32>,
    mode: u32,
    acl: Vec<u8>,
}

impl Access {
    /// For this process's user alone. This stands in for any access that cannot be read.
    pub fn private() -> Self {
        Self { owner: geteuid().as_raw(), group: None, mode: 0o600, acl: Vec::new() }
    }

    pub fn of(file: &File) -> Self {
        let (Ok(found), Ok(acl)) = (file.metadata(), acl::read(file)) else {
            return Self::private();
        };
        Self { owner: found.uid(), group: Some(found.gid()), mode: found.mode() & 0o777, acl }
    }

    /// What a copy of `file` gets. Only root gives its copies away.
    pub fn of_input(file: &File) -> Self {
        let access = Self::of(file);
        if geteuid().is_root() { access } else { Self { owner: geteuid().as_raw(), ..access } }
    }

    /// An access that lets nobody read who cannot read both under this one and under `old`.
    ///
    /// If all may read under one of them, the other decides. Otherwise both must speak of the same
    /// people, since one file cannot ask for membership of two groups.
    pub fn within(self, old: &Self) -> Self {
        let mode = self.mode & old.mode;
        let owner = if self.owner == old.owner { self.owner } else { geteuid().as_raw() };
        if self.is_public() {
            Self { mode, ..old.clone() }
        } else if old.is_public() {
            Self { mode, ..self }
        } else if self.group == old.group && self.acl == old.acl {
            Self { owner, mode, ..self }
        } else {
            Self { owner, mode: mode & 0o700, ..Self::private() }
        }
    }

    fn is_public(&self) -> bool {
        self.mode & 0o044 == 0o044 && self.acl.is_empty()
    }

    /// Sets all but the owner, and removes any ACL that the folder has handed down. If a part
    /// cannot be set, the file is for its owner alone: a group or an ACL can also shut people out.
    pub fn apply(&self, file: &File) {
        let has_the_group = || file.metadata().is_ok_and(|now| Some(now.gid()) == self.group);
        // A seccomp filter may kill a process for any `fchown`, so each is made only for a change.
        let set_the_group = || fchown(file, None, self.group).is_ok() && has_the_group();
        let is_whole = self.group.is_some()
            && (has_the_group() || set_the_group())
            && acl::write(file, &self.acl).is_ok();
        if !is_whole {
            let _ = acl::write(file, &[]);
        }
        let mode = if is_whole { self.mode } else { self.mode & 0o700 };
        let _ = file.set_permissions(Permissions::from_mode(mode));
    }

    /// Sets the owner. Returns whether the owner has changed.
    pub fn hand_over(&self, file: &File) -> bool {
        let is_right = file.metadata().is_ok_and(|now| now.uid() == self.owner);
        !is_right && fchown(file, Some(self.owner), None).is_ok()
    }
}
