//! `-r`: the regular files below folders, one folder's listing at a time.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use anyhow::{Context, Result, bail};

use super::place::Place;
use super::status::{FileKind, Identity};
use super::system::Folder;
use super::{paths, staged, suffix};
use crate::cli::names::expand_pattern;
use crate::cli::{cleanup, messages};

/// Which of the files below a folder are taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Take {
    /// The files whose names do not end in `.arith`.
    Originals,
    Compressed,
}

impl Take {
    fn wants(self, path: &Path) -> bool {
        suffix::is_ours(path) == (self == Self::Compressed) && !staged::is_hidden(path)
    }
}

type Files = Box<dyn Iterator<Item = Result<Place>>>;

/// The files that `names` stand for. If `is_recursive`, a folder stands for the files below it.
///
/// A folder is listed whole before any of its files is handed out, so no output is among them.
pub fn files(names: &[impl AsRef<Path>], is_recursive: bool, take: Take) -> Files {
    let names = Vec::from_iter(names.iter().flat_map(|name| expand_pattern(name.as_ref())));
    if !is_recursive {
        return Box::new(names.into_iter().map(Place::given).map(Ok));
    }
    // All names are judged now, since a missing one could be the output of an earlier one.
    let folders = names.iter().filter(|name| is_folder(name)).filter_map(|name| identity(name));
    let mut given = Given { take, folders: folders.collect(), taken: HashSet::new() };
    let visits = Vec::from_iter(names.iter().filter_map(|name| given.visit(name).transpose()));
    let files_of = move |visit| -> Files {
        match visit {
            Ok(Visit::Folder(root)) => Box::new(Walk::below(root, take)),
            Ok(Visit::File(name)) => Box::new([Ok(Place::given(name))].into_iter()),
            Err(error) => Box::new([Err(error)].into_iter()),
        }
    };
    let mut found = visits.into_iter().flat_map(files_of).peekable();
    if found.peek().is_none() {
        messages::warn(match take {
            Take::Originals => "-r found no file to compress; it skips names that end in .arith",
            Take::Compressed => {
                "-r found no file whose name ends in .arith; give other files by their names"
            }
        });
    }
    Box::new(found)
}

enum Visit {
    File(PathBuf),
    Folder(PathBuf),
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
    fn visit(&mut self, name: &Path) -> Result<Option<Visit>> {
        if is_folder(name) {
            let is_new = self.is_new(name, Path::new("")) && !self.is_walked(&above(name));
            return Ok(is_new.then_some(Visit::Folder(name.into())));
        }
        if self.take == Take::Originals && suffix::is_ours(name) {
            return self.pass_over(name).map(|()| None);
        }
        let folder = paths::directory_of(name);
        let is_regular = fs::symlink_metadata(name).is_ok_and(|file| file.is_file());
        let is_found = is_regular && self.take.wants(name) && self.is_walked(folder);
        let is_new =
            self.is_new(folder, name.file_name().unwrap_or_default().as_ref()) && !is_found;
        Ok((is_new || paths::is_standard(name)).then_some(Visit::File(name.into())))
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
    Place::given(path).status().ok()?.identity
}

/// The walk below one given folder. However deep the tree is, two folders are open: its root, and
/// the last one that was reached.
struct Walk {
    take: Take,
    path: PathBuf,
    root: Option<Arc<Folder>>,
    last: Option<(PathBuf, Arc<Folder>)>,
    /// The visits to come, each by its way from the root, with the next one last.
    visits: Vec<Visit>,
}

impl Walk {
    fn below(path: PathBuf, take: Take) -> Self {
        Self { take, path, root: None, last: None, visits: vec![Visit::Folder(PathBuf::new())] }
    }

    /// Opens the folder at the end of `way`, one name at a time, and through no link.
    fn reach(&mut self, way: &Path) -> io::Result<Arc<Folder>> {
        let onward = |(last, folder): (PathBuf, _)| Some((folder, way.strip_prefix(last).ok()?));
        let (mut folder, rest) = match (self.last.take().and_then(onward), &self.root) {
            (Some(start), _) => start,
            (None, Some(root)) => (Arc::clone(root), way),
            (None, None) => (Arc::new(Folder::current().enter(&self.path, true)?), way),
        };
        self.root.get_or_insert_with(|| Arc::clone(&folder));
        for name in rest {
            folder = folder.enter(name.as_ref(), false)?.into();
        }
        self.last = Some((way.into(), Arc::clone(&folder)));
        Ok(folder)
    }

    fn list(&mut self, way: &Path) -> io::Result<()> {
        let mut listing = self.reach(way)?.list()?;
        listing.sort_unstable_by(|(name, _), (other, _)| other.cmp(name));
        for (name, kind) in listing {
            if kind == FileKind::Directory {
                self.visits.push(Visit::Folder(way.join(name)));
            } else if kind == FileKind::File && self.take.wants(name.as_ref()) {
                self.visits.push(Visit::File(way.join(name)));
            }
        }
        Ok(())
    }

    fn file(&mut self, way: &Path) -> io::Result<Place> {
        let folder = self.reach(way.parent().unwrap_or(way))?;
        let name = way.file_name().unwrap_or_default().into();
        Ok(Place { folder, name, path: self.path.join(way), follows_links: false })
    }

    fn failure(&self, way: &Path, what: &str) -> String {
        let path = if way.as_os_str().is_empty() { self.path.clone() } else { self.path.join(way) };
        format!("{}: cannot {what}", messages::name(&path, "-"))
    }
}

impl Iterator for Walk {
    type Item = Result<Place>;

    fn next(&mut self) -> Option<Result<Place>> {
        loop {
            let visit = self.visits.pop()?;
            cleanup::resume();
            match visit {
                Visit::File(way) => {
                    return Some(self.file(&way).with_context(|| self.failure(&way, "open")));
                }
                Visit::Folder(way) => {
                    if let Err(error) = self.list(&way) {
                        return Some(Err(error).context(self.failure(&way, "read the folder")));
                    }
                }
            }
        }
    }
}
