//! Waiting for the disk, for one file or for many.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;

use super::place::Place;
use super::{disk, paths, system};
use crate::cli::messages;

/// From this many files on one file system, the whole file system is synced at once. Such a sync
/// also waits for what other programs have written, which a few files are not worth.
const MANY: usize = 16;

/// Waits for the disk, on a file system that has such a thing. Some file systems report a full disk
/// only now.
pub fn sync(file: &File) -> io::Result<()> {
    system::sync_file(file)
        .or_else(|error| if system::is_unsupported(&error) { Ok(()) } else { Err(error) })
}

/// Syncs all of `files`. After an error, none of them can be trusted.
pub fn sync_together<'a>(files: impl IntoIterator<Item = &'a File>) -> io::Result<()> {
    let mut by_volume = BTreeMap::<_, Vec<&File>>::new();
    for file in files {
        let volume = system::status(file)?.identity.map(|identity| identity.volume);
        by_volume.entry(volume).or_default().push(file);
    }
    for files in by_volume.values() {
        if let Some(result) = (files.len() >= MANY).then(|| disk::sync_volume(files)).flatten() {
            result?;
            continue;
        }
        // With all the writes under way, the first sync does most of the work.
        files.iter().for_each(|file| disk::start_write_back(file, 0..0));
        files.iter().try_for_each(|file| sync(file))?;
    }
    Ok(())
}

/// Makes new names last, with one sync for each folder.
///
/// The old files are gone by now, so a failure is only a warning.
pub fn sync_names(places: &[Place]) {
    let mut results = BTreeMap::new();
    for Place { folder, path, .. } in places {
        let sync_it = || folder.as_file().map_or(Ok(()), |folder| sync(&folder));
        if let Err(error) = results.entry(paths::directory_of(path)).or_insert_with(sync_it) {
            let name = messages::name(path, "stdout");
            messages::warn(&format!(
                "{name}: written, but its directory could not be synced: {error}"
            ));
        }
    }
}
