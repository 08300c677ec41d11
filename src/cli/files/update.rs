//! `--update`: whether an output still stands for its input.

use std::fs::{self, Metadata};
use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::system::{self, Access};
use super::temporary::Temporary;

/// FAT keeps times to two seconds, and no file system is coarser.
const COARSEST_TICK: Duration = Duration::from_secs(2);
/// Far fewer bytes than any format compresses in a second.
const SLOWEST_SPEED: u64 = 1 << 20;

/// An input and the output that stands at its output's name. Both are regular files.
pub struct FilePair<'a> {
    input: Metadata,
    output: Metadata,
    output_name: &'a Path,
}

impl<'a> FilePair<'a> {
    pub fn at(from: &Path, to: &'a Path, follows_links: bool) -> Option<Self> {
        let input = fs::metadata(from).ok()?;
        let output =
            if follows_links { fs::metadata(to) } else { fs::symlink_metadata(to) }.ok()?;
        (input.is_file() && output.is_file()).then_some(Self { input, output, output_name: to })
    }

    /// For expanding, where a newer output is likely one that the user has edited.
    pub fn output_is_no_older(&self) -> bool {
        matches!((self.input.modified(), self.output.modified()), (Ok(from), Ok(to)) if to >= from)
    }

    /// For compressing. An output carries its input's time, and no stream is empty.
    pub fn output_is_of_this_input(&self) -> bool {
        let (Ok(from), Ok(to)) = (self.input.modified(), self.output.modified()) else {
            return false;
        };
        let is_equal =
            || from == to || distance(from, to) < COARSEST_TICK && self.stored(from) == Some(to);
        self.output.len() > 0 && is_equal() && !self.is_racy(to)
    }

    /// What the output's file system makes of `time`. No call gives the precision, so the time is
    /// stored and read back.
    fn stored(&self, time: SystemTime) -> Option<SystemTime> {
        let output = fs::canonicalize(self.output_name).unwrap_or(self.output_name.to_owned());
        let trial = Temporary::beside(&output, &Access::within(None)).ok()?;
        trial.file.set_modified(time).ok()?;
        trial.file.metadata().and_then(|file| file.modified()).ok()
    }

    /// Whether the input was read within the very tick of its `time`. An edit in the rest of that
    /// tick has then left the time as it was. The word *racy* is Git's, whose index has the same
    /// problem.
    fn is_racy(&self, time: SystemTime) -> bool {
        let since_epoch = distance(time, UNIX_EPOCH);
        if since_epoch.subsec_nanos() > 0 {
            return false;
        }
        let is_even = since_epoch.as_secs().is_multiple_of(2);
        let tick = if is_even { COARSEST_TICK } else { Duration::from_secs(1) };
        // The output was created before the input was read. Without that time, the output's last
        // change shows when the work was over.
        let longest_work = Duration::from_secs(1 + self.input.len() / SLOWEST_SPEED);
        match (self.output.created(), system::last_change(&self.output)) {
            (Ok(begun), _) => distance(begun, time) < tick,
            (_, Some(finished)) => distance(finished, time) < tick + longest_work,
            _ => true,
        }
    }
}

fn distance(one: SystemTime, other: SystemTime) -> Duration {
    one.duration_since(other).unwrap_or_else(|earlier| earlier.duration())
}
