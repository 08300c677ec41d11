//! The owner, the group and the mode of an output.

use std::fs::{File, Metadata, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

use rustix::process::geteuid;

/// Who may use a finished file.
pub enum Access {
    /// This mode, owner and group. Until the file is whole, only its maker may use it.
    Exactly { mode: u32, owner: u32, group: u32 },
    /// What the umask leaves of this mode.
    AtMost(u32),
}

impl Access {
    pub fn replacing(old: &Metadata) -> Self {
        Self::Exactly { mode: old.mode() & 0o7777, owner: old.uid(), group: old.gid() }
    }

    pub fn copying(source: &Metadata) -> Self {
        let owner = if geteuid().is_root() { source.uid() } else { geteuid().as_raw() };
        Self::Exactly { mode: source.mode() & 0o777, owner, group: source.gid() }
    }

    /// A private file stays private through `<` as well.
    pub fn within(source: Option<&Metadata>) -> Self {
        Self::AtMost(0o666 & source.map_or(0o666, Metadata::mode))
    }

    /// The mode to create the file with.
    pub(super) fn first_mode(&self) -> u32 {
        match *self {
            Self::Exactly { mode, .. } => mode & 0o600,
            Self::AtMost(mode) => mode,
        }
    }

    /// Sets the group and the mode, as far as is allowed. The file ends up no more open than it
    /// should be.
    pub fn apply(&self, file: &File) {
        let Self::Exactly { mut mode, group, .. } = *self else { return };
        // A seccomp filter may kill a process for any `fchown`, so each is made only for a change.
        let is_right = file.metadata().is_ok_and(|now| now.gid() == group);
        if !is_right && fchown(file, None, Some(group)).is_err() {
            // The file is in another group, whose members get no more than everyone does.
            mode &= !0o2070 | (mode & 0o007) << 3;
        }
        let _ = file.set_permissions(Permissions::from_mode(mode & 0o777));
    }

    /// Sets the owner, and then the set-ID bits, which a change of owner clears. Returns whether
    /// either was due.
    pub fn hand_over(&self, file: &File) -> bool {
        let Self::Exactly { mode, owner, group } = *self else { return false };
        let mut special = mode & 0o7000;
        let is_right = file.metadata().is_ok_and(|now| now.uid() == owner);
        if special == 0 && is_right {
            return false;
        }
        if !is_right && fchown(file, Some(owner), None).is_err() {
            special &= !0o4000;
        }
        if let Ok(now) = file.metadata() {
            if now.gid() != group {
                special &= !0o2000;
            }
            let _ = file.set_permissions(Permissions::from_mode(now.mode() & 0o777 | special));
        }
        true
    }
}
