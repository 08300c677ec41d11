//! Patterns and letter case in names, which mean nothing to a program on Unix.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

/// The files that `name` stands for. The shell has expanded any patterns already.
pub fn expand_pattern(name: &Path) -> Vec<PathBuf> {
    vec![name.to_owned()]
}

/// Whether two parts of names count as the same.
pub fn same_name(one: &OsStr, other: &OsStr) -> bool {
    one == other
}
