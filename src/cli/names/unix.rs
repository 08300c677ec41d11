//! Patterns and letter case in names, which mean nothing to a program on Unix.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

/// The files that `names` stand for. The shell has expanded any patterns already.
pub fn expand_patterns<'a>(names: impl IntoIterator<Item = &'a Path>) -> Vec<PathBuf> {
    names.into_iter().map(Path::to_owned).collect()
}

/// Whether two parts of names count as the same.
pub fn same_name(one: &OsStr, other: &OsStr) -> bool {
    one == other
}
