//! `-r`: the regular files below folders, one folder's listing at a time.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result, bail};

use super::entry::{Entry, check_folder};
use super::status::Identity;
use super::{paths, suffix, system, temporary};
use crate::cli::messages;

/// Which of the files below a folder are taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Take {
    /// The files whose names do not end in `.arith`.
    Originals,
    Compressed,
}

impl Take {
    fn wants(self, path: &Path) -> bool {
        suffix::is_ours(path) == (self == Self::Compressed) && !temporary::is_one(path)
    }
}

/// The files that `names` stand for. With `take`, a folder stands for the files below it.
///
/// A folder is listed whole before any of its files is handed out, so no output is among them.
pub fn files(names: Vec<PathBuf>, take: Option<Take>) -> Box<dyn Iterator<Item = Result<Entry>>> {
    let Some(take) = take else { return Box::new(names.into_iter().map(Entry::given).map(Ok)) };
    // All names are judged now, since a missing one could be the output of an earlier one.
    let folders = names.iter().filter(|name| is_folder(name)).filter_map(|name| identity(name));
    let mut given = Given { take, folders: folders.collect(), taken: HashSet::new() };
    let mut steps = Vec::from_iter(names.iter().filter_map(|name| given.step(name).transpose()));
    steps.reverse();
    Box::new(Walk { take, steps, has_given_any: false })
}

enum Visit {
    File(Entry),
    Folder(Entry),
}

/// Sees that each file is taken once, however the names overlap.
struct Given {
    take: Take,
    folders: HashSet<Identity>,
    /// The files so far, each by its folder and its name, since hard links are files of their own
    /// here.
    taken: HashSet<(Identity, PathBuf)>,
}

impl Given {
    fn step(&mut self, name: &Path) -> Result<Option<Visit>> {
        let entry = Entry::given(name);
        if is_folder(name) {
            let is_new = self.is_new(name, Path::new("")) && !self.is_walked(&above(name));
            return Ok(is_new.then_some(Visit::Folder(entry)));
        }
        if self.take == Take::Originals && suffix::is_ours(name) {
            return self.pass_over(name).map(|()| None);
        }
        let folder = paths::directory_of(name);
        let is_regular = fs::symlink_metadata(name).is_ok_and(|file| file.is_file());
        let is_found = is_regular && self.take.wants(name) && self.is_walked(folder);
        let is_new =
            self.is_new(folder, name.file_name().unwrap_or_default().as_ref()) && !is_found;
        Ok((is_new || paths::is_standard(name)).then_some(Visit::File(entry)))
    }

    /// A name that ends in `.arith` is not compressed again. Such a name may have been meant as an
    /// OUT.
    fn pass_over(&self, path: &Path) -> Result<()> {
        let name = messages::name(path, "-");
        let advice = format!("-r writes no archive; for one, use tar -I arith -cf {name} FOLDER");
        if let Err(error) = fs::metadata(path) {
            bail!("{name}: cannot open: {error}; {advice}");
        }
        if identity(&path.with_extension("")).is_some_and(|stem| self.folders.contains(&stem)) {
            messages::warn(&format!("{name}: left as it is; {advice}"));
        }
        Ok(())
    }

    fn is_new(&mut self, folder: &Path, name: &Path) -> bool {
        identity(folder).is_none_or(|folder| self.taken.insert((folder, name.to_owned())))
    }

    /// Whether `folder` is a given one, or below one. The search climbs by `..` and compares
    /// identities, since a full path cannot be had below a folder that the user may not enter.
    fn is_walked(&self, folder: &Path) -> bool {
        if self.folders.is_empty() {
            return false;
        }
        let mut folder = folder.to_owned();
        let mut below = None;
        while let Some(here) = identity(&folder).filter(|&here| Some(here) != below) {
            if self.folders.contains(&here) {
                return true;
            }
            below = Some(here);
            folder = above(&folder);
        }
        false
    }
}

/// The folder above the real place of `folder`, or no name at all above the root.
fn above(folder: &Path) -> PathBuf {
    match fs::canonicalize(folder) {
        Ok(real) => real.parent().map(Path::to_owned).unwrap_or_default(),
        Err(_) => folder.join(".."),
    }
}

fn is_folder(name: &Path) -> bool {
    !paths::is_standard(name) && name.is_dir()
}

fn identity(path: &Path) -> Option<Identity> {
    system::status_at(path).ok()?.identity
}

struct Walk {
    take: Take,
    /// The visits to come, with the next one last.
    steps: Vec<Result<Visit>>,
    /// Whether a file or a message has come of the walk.
    has_given_any: bool,
}

impl Iterator for Walk {
    type Item = Result<Entry>;

    fn next(&mut self) -> Option<Result<Entry>> {
        let next = self.next_file();
        if next.is_none() && !self.has_given_any {
            messages::warn(match self.take {
                Take::Originals => {
                    "-r found no file to compress; it skips names that end in .arith"
                }
                Take::Compressed => {
                    "-r found no file whose name ends in .arith; give other files by their names"
                }
            });
        }
        self.has_given_any = true;
        next
    }
}

impl Walk {
    fn next_file(&mut self) -> Option<Result<Entry>> {
        loop {
            let listed = match self.steps.pop()? {
                Ok(Visit::File(entry)) => return Some(Ok(entry)),
                Ok(Visit::Folder(folder)) => self.list(&folder).with_context(|| {
                    format!("{}: cannot read the folder", messages::name(&folder.path, "-"))
                }),
                Err(error) => Err(error),
            };
            if let Err(error) = listed {
                return Some(Err(error));
            }
        }
    }

    fn list(&mut self, folder: &Entry) -> io::Result<()> {
        if folder.is_found() {
            folder.check_folders()?;
            check_folder(&folder.path)?;
        }
        let mut listing = Vec::new();
        for child in fs::read_dir(&folder.path)? {
            let child = child?;
            listing.push((child.file_name(), child.file_type()?));
        }
        listing.sort_unstable_by(|(name, _), (other, _)| other.cmp(name));
        for (name, kind) in listing {
            let entry = Entry { path: folder.path.join(name), depth: folder.depth + 1 };
            if kind.is_dir() {
                self.steps.push(Ok(Visit::Folder(entry)));
            } else if kind.is_file() && self.take.wants(&entry.path) {
                self.steps.push(Ok(Visit::File(entry)));
            }
        }
        Ok(())
    }
}
