//! The ends of the names of compressed files.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::paths;
use crate::cli::{messages, names};

const OURS: &str = "arith";

const OTHERS: [&str; 22] = [
    "7z", "br", "bz2", "bz3", "gz", "lz", "lz4", "lzma", "lzo", "rar", "taz", "tbz", "tbz2", "tgz",
    "tlz", "tlz4", "txz", "tzst", "xz", "z", "zip", "zst",
];

pub fn is_ours(path: &Path) -> bool {
    path.extension().is_some_and(|end| names::same_name(end, OURS.as_ref()))
}

/// Whether the name ends in our suffix, or in that of another compressor.
pub fn is_compressed(path: &Path) -> bool {
    let end = path.extension().unwrap_or_default();
    is_ours(path) || OTHERS.iter().any(|other| end.eq_ignore_ascii_case(other))
}

/// The name that `compress -m` writes to.
pub fn added_to(input: &Path) -> PathBuf {
    input.with_added_extension(OURS)
}

/// The name that `expand -m` writes to.
pub fn taken_from(input: &Path) -> Result<PathBuf> {
    let stem = if is_ours(input) { input.file_stem() } else { None };
    let stem = stem.with_context(|| {
        let name = messages::name(input, "stdin");
        format!("{name}: does not end in .{OURS}; drop -m and name an OUT")
    })?;
    // With its directory spelled out, `-.arith` becomes a file too.
    let directory =
        if stem == "-" { paths::directory_of(input) } else { input.parent().unwrap_or(input) };
    Ok(directory.join(stem))
}
