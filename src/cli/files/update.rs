//! `--update`: whether an output still stands for its input.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::status::Status;

/// The steps in which file systems keep times, in nanoseconds. FAT has the longest.
const TICKS: [u64; 6] = [2_000_000_000, 1_000_000_000, 10_000_000, 1_000_000, 1000, 100];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Freshness {
    UpToDate,
    /// The output has the input's time, but the input may have changed all the same. Only the bytes
    /// can tell.
    Doubtful,
    Stale,
}

/// An output carries its input's modification time. But any program can set that time, and package
/// managers give every file the same one. So the output must also have been made after the input's
/// last change of status. Within one tick of the clock the order is unknown. FAT and sshfs keep no
/// such time, so there every output is in doubt.
pub fn freshness(input: &Status, output: &Status) -> Freshness {
    let is_more_open = output.mode & !input.mode & 0o077 != 0;
    if !is_stored_as(input.modified, output.modified) {
        Freshness::Stale
    } else if output.changed <= input.changed || is_more_open {
        Freshness::Doubtful
    } else {
        Freshness::UpToDate
    }
}

/// Whether a file system may have made `stored` of `time`. No call gives its precision, but the
/// zeros that `stored` ends in show how coarse it can be.
fn is_stored_as(time: SystemTime, stored: SystemTime) -> bool {
    let nanoseconds = distance(stored, UNIX_EPOCH).as_nanos();
    let tick = TICKS.into_iter().find(|&tick| nanoseconds.is_multiple_of(tick.into()));
    distance(time, stored) < Duration::from_nanos(tick.unwrap_or(1))
}

fn distance(one: SystemTime, other: SystemTime) -> Duration {
    one.duration_since(other).unwrap_or_else(|earlier| earlier.duration())
}
