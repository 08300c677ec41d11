//! The name of an input, and how far it may be trusted.

use std::path::{Path, PathBuf};
use std::{fs, io};

/// A name that the user gave, or one that `-r` found below such a name.
#[derive(Clone)]
pub struct Entry {
    pub path: PathBuf,
    /// How many of the path's last components were found by a walk. None of those components may be
    /// a link.
    pub depth: usize,
}

impl Entry {
    pub fn given(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), depth: 0 }
    }

    pub fn is_found(&self) -> bool {
        self.depth > 0
    }

    /// Fails if a folder that was found on the way is no longer a folder.
    pub fn check_folders(&self) -> io::Result<()> {
        self.path.ancestors().take(self.depth).skip(1).try_for_each(check_folder)
    }
}

/// Fails unless `path` is a folder, and no link to one.
pub fn check_folder(path: &Path) -> io::Result<()> {
    if fs::symlink_metadata(path)?.is_dir() { Ok(()) } else { Err(changed()) }
}

pub fn changed() -> io::Error {
    io::Error::other("it, or a folder above it, has become a link or another kind of file")
}
