//! Telling the runs of the input from those that are only the contents of a stored block.
//!
//! In an archive of archives, a stored block holds framed blocks that match their digests. While its
//! own header is there, the scan steps over them. Once that is lost, only their surroundings show
//! that they are no blocks of the input.

use super::run::{Ending, Link, Run};
use crate::framed::format::MAX_BLOCK;
use crate::framed::record::{HEADER_LEN, Kind};

/// Drops the runs that seem to be nested. `len` is the length of the input.
pub fn outermost(runs: Vec<Run>, len: u64) -> Vec<Run> {
    let (mut kept, mut runs) = (Vec::<Run>::new(), &runs[..]);
    while !runs.is_empty() {
        let nested = kept.last().map_or(0, |before| count_nested(before, runs, len));
        runs = &runs[nested..];
        kept.extend(runs.split_off_first().cloned());
    }
    kept
}

/// How many of the first of `runs` lie in lost blocks of the stream that `before` belongs to.
fn count_nested(before: &Run, runs: &[Run], len: u64) -> usize {
    if before.is_closed() || runs[0].link == Link::Chained {
        return 0;
    }
    let mut nested = 0;
    while let Some(count @ 1..) = count_in_one_block(before, &runs[nested..], len) {
        nested += count;
    }
    nested
}

/// The same for the runs that could lie within one stored block.
fn count_in_one_block(before: &Run, runs: &[Run], len: u64) -> Option<usize> {
    let first = runs.first()?;
    let fits = |run: &Run| run.offsets.end - first.offsets.start <= MAX_BLOCK as u64;
    if !fits(first) {
        return None;
    }
    if first.link != Link::Opens && !first.is_closed() {
        return is_interrupted(before, first, runs.get(1), len).then_some(1);
    }
    // A stream starts or ends here. It is nested if the stream around it goes on afterwards.
    let streams =
        1 + runs[1..].iter().take_while(|run| run.link == Link::Opens && fits(run)).count();
    let is_nested = match runs.get(streams) {
        Some(after) if after.link == Link::Opens => false,
        Some(_) if runs[streams - 1].is_closed() => true,
        after => is_interrupted(before, &runs[streams - 1], after, len),
    };
    is_nested.then_some(streams)
}

/// Whether `run` breaks off as the contents of a stored block do: at the next header of the stream
/// around it, or where that is cut.
fn is_interrupted(before: &Run, run: &Run, after: Option<&Run>, len: u64) -> bool {
    let header = HEADER_LEN as u64;
    let Some(after) = after else {
        let is_stored = matches!(before.ending, Ending::Tail { record, .. }
            if record.kind == Kind::Stored && run.offsets.end <= before.offsets.end + record.len());
        let ends_the_input = run.is_closed() && run.offsets.end >= len;
        return is_stored && !ends_the_input;
    };
    let is_cut_by_a_header = match run.ending {
        Ending::Tail { record, .. } => {
            let end = run.offsets.end + record.len();
            if after.offsets.start == end + header {
                // Just as many bytes as a header has lie in the way, so that one is lost too.
                return true;
            }
            (run.offsets.end + 1..end).contains(&after.offsets.start)
        }
        _ => (1..header).contains(&after.offsets.start.saturating_sub(run.offsets.end)),
    };
    // Missing sectors cut a block short as well. So there must be a sign of a stored block too.
    let neighbours = [before.last_seen(), after.first];
    let is_stored = neighbours.into_iter().flatten().any(|neighbour| {
        let has_room = run.offsets.end - run.offsets.start < neighbour.size as u64;
        let fills_the_gap =
            after.offsets.start == before.offsets.end + header + neighbour.size as u64;
        has_room && (neighbour.kind == Kind::Stored || fills_the_gap)
    });
    is_cut_by_a_header && is_stored
}
