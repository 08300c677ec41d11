//! `-r`: the regular files below folders, one folder's listing at a time.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use walkdir::WalkDir;

use super::{paths, suffix, temporary};
use crate::cli::messages;

/// Which of the files below a folder are taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Take {
    /// Those whose names do not end in `.arith`.
    Originals,
    Compressed,
}

/// The files that `names` stand for. With `take`, a folder stands for the files below it.
///
/// A folder is listed whole, to be sorted, before any of its files is handed out. So no output is among them.
pub fn files(names: Vec<PathBuf>, take: Option<Take>) -> Box<dyn Iterator<Item = Result<PathBuf>>> {
    let Some(take) = take else { return Box::new(names.into_iter().map(Ok)) };
    let real_folder = |name: &Path| {
        (!paths::is_standard(name) && name.is_dir()).then(|| fs::canonicalize(name).ok()).flatten()
    };
    let folders: HashSet<PathBuf> = names.iter().filter_map(|name| real_folder(name)).collect();
    let mut walked = HashSet::new();
    Box::new(names.into_iter().flat_map(move |name| {
        let (itself, folder) = match real_folder(&name) {
            // A second walk over the same files would meet the outputs of the first.
            Some(real) if real.ancestors().skip(1).any(|it| folders.contains(it)) => (None, None),
            Some(real) => (None, walked.insert(real).then_some(name)),
            None if take == Take::Originals && suffix::is_ours(&name) => (None, None),
            None => (Some(Ok(name)), None),
        };
        itself.into_iter().chain(folder.into_iter().flat_map(move |folder| below(folder, take)))
    }))
}

fn below(folder: PathBuf, take: Take) -> impl Iterator<Item = Result<PathBuf>> {
    WalkDir::new(&folder).sort_by_file_name().into_iter().filter_map(move |entry| match entry {
        Ok(entry) => {
            let is_wanted = suffix::is_ours(entry.path()) == (take == Take::Compressed);
            let is_taken =
                is_wanted && entry.file_type().is_file() && !temporary::is_one(entry.path());
            is_taken.then(|| Ok(entry.into_path()))
        }
        Err(error) => {
            let name = messages::name(error.path().unwrap_or(&folder), "-");
            let cause = error.io_error().map_or_else(|| error.to_string(), ToString::to_string);
            Some(Err(anyhow!("{name}: cannot read the folder: {cause}")))
        }
    })
}
