//! Patterns and letter case in names, which the shells of Windows leave to each program.

use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};

use crate::cli::files::paths;

/// The shell leaves `*` and `?` alone. A pattern that matches nothing stays, and fails to open.
pub fn expand_pattern(name: &Path) -> Vec<PathBuf> {
    matches(name).unwrap_or_else(|| vec![name.to_owned()])
}

fn matches(name: &Path) -> Option<Vec<PathBuf>> {
    if !is_pattern(name) {
        return None;
    }
    let parts = name.to_str()?.split_inclusive(['/', '\\']);
    let pattern: String = parts.map(as_glob).collect();
    let options = glob::MatchOptions { case_sensitive: false, ..glob::MatchOptions::new() };
    let found = glob::glob_with(&pattern, options).ok()?.map(|found| match found {
        Ok(path) if paths::is_standard(&path) => Path::new(".").join(path),
        Ok(path) => path,
        // Opening the path reports the failure.
        Err(error) => error.path().to_owned(),
    });
    Some(found.collect()).filter(|found: &Vec<_>| !found.is_empty())
}

/// One part of a path, for the crate `glob`, which folds only ASCII letters, and takes brackets for
/// a set.
fn as_glob(part: &str) -> String {
    let is_wild = part.contains(['*', '?']);
    let spell = |letter: char| match (upper(letter), lower(letter)) {
        _ if letter == '[' => "[[]".to_owned(),
        (upper, lower) if is_wild && !letter.is_ascii() && upper != lower => {
            format!("[{letter}{upper}{lower}]")
        }
        _ => letter.to_string(),
    };
    part.chars().map(spell).collect()
}

/// Windows changes the case of a letter only where the result is one letter.
fn upper(letter: char) -> char {
    String::from_iter(letter.to_uppercase()).parse().unwrap_or(letter)
}

fn lower(letter: char) -> char {
    String::from_iter(letter.to_lowercase()).parse().unwrap_or(letter)
}

/// No file can have either character in its name. The `?` of the prefix `\\?\` does not count.
pub fn is_pattern(path: &Path) -> bool {
    let is_wild = |part: &OsStr| part.as_encoded_bytes().iter().any(|byte| b"*?".contains(byte));
    path.components().any(|part| matches!(part, Component::Normal(part) if is_wild(part)))
}

pub fn same_name(one: &OsStr, other: &OsStr) -> bool {
    one.to_string_lossy().chars().map(upper).eq(other.to_string_lossy().chars().map(upper))
}
