//! Keeping a file that is about to be replaced, as `cp --backup=numbered` does.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use super::{paths, system};

/// The bytes of a name that leave room for a number, where names have 255.
const LONGEST_STEM: usize = 232;

/// The old file under its second name.
pub struct Backup {
    pub path: PathBuf,
    /// Whether the old file has kept its first name too.
    linked: bool,
}

impl Backup {
    /// Names the file at `target` `NAME.~N~`, with an N above all that are there.
    pub fn make(target: &Path) -> io::Result<Self> {
        let mut stem = target.file_name().unwrap_or_default().to_owned();
        if stem.len() > LONGEST_STEM {
            let name = stem.to_string_lossy();
            stem = name[..name.floor_char_boundary(LONGEST_STEM)].into();
        }
        stem.push(".~");
        let entries = fs::read_dir(paths::directory_of(target)).into_iter().flatten().flatten();
        let numbers = entries.filter_map(|entry| {
            let name = entry.file_name();
            let number = name.as_encoded_bytes().strip_prefix(stem.as_encoded_bytes())?;
            str::from_utf8(number.strip_suffix(b"~")?).ok()?.parse::<u32>().ok()
        });
        let mut number = u64::from(numbers.max().unwrap_or(0));
        loop {
            number += 1;
            let mut name = stem.clone();
            name.push(format!("{number}~"));
            let path = target.with_file_name(name);
            // With a link, the first name is never missing. Not every file system has links.
            let linked = fs::hard_link(target, &path).map(|()| true);
            match linked.or_else(|_| system::rename_new(target, &path).map(|()| false)) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                result => return result.map(|linked| Self { path, linked }),
            }
        }
    }

    /// Puts things back after the replacement has failed. If this fails too, both names stay.
    pub fn undo(self, target: &Path) {
        let _ = if self.linked {
            fs::remove_file(self.path)
        } else {
            system::rename_new(&self.path, target)
        };
    }
}

/// Whether replacing the file at `old` by `new` would lose nothing.
pub fn is_needless(old: &Path, mut new: &File) -> io::Result<bool> {
    let mut old = BufReader::new(File::open(old)?);
    if old.get_ref().metadata()?.len() != new.metadata()?.len() {
        return Ok(false);
    }
    new.rewind()?;
    let mut copy = vec![0; old.capacity()];
    loop {
        let len = old.fill_buf()?.len();
        new.read_exact(&mut copy[..len])?;
        if len == 0 || old.buffer() != &copy[..len] {
            return Ok(len == 0);
        }
        old.consume(len);
    }
}
