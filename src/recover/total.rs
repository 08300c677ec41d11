//! Measuring the gaps before loose runs, from the total in the end record.
//!
//! Behind a lost header the end record's own check cannot be tested, and it may belong to a later
//! stream. So its total must pass two other checks: it leaves whole blocks for each gap, and the
//! bytes of the gap bear that number out. A total that fails them is an estimate at best.

use std::collections::HashSet;

use super::find::{Find, Run};
use crate::framed::format::{MAX_BLOCK, MIN_BLOCK};
use crate::framed::frame::HEADER_LEN;

const HEADER: u64 = HEADER_LEN as u64;

/// No estimate exceeds these multiples of the data that was found and of the gaps' bytes together. So a
/// damaged total cannot flood the output with zeros.
const MOST_PER_BYTE_FOUND: u64 = 4;
const MOST_PER_BYTE_OF_GAP: u64 = 64;

/// With more gaps of unknown contents, the runs between them could have changed places.
const MAX_GAPS_IN_ORDER: usize = 2;

/// What lies before a loose run.
#[derive(Clone, Copy)]
pub struct Gap {
    pub bytes: u64,
    /// The number of damaged blocks whose headers lead from one side to the other, or 0.
    pub headers: u64,
}

pub struct Lengths {
    /// The bytes of data that each gap has lost.
    pub each: Vec<u64>,
    pub are_proven: bool,
}

/// `gaps` has one for each loose run of `stream`.
pub fn measure(stream: &[Run], gaps: &[Gap]) -> Option<Lengths> {
    let last = stream.last().filter(|run| run.is_loose())?;
    let total = last.last().total()?;
    let finds = || stream.iter().flat_map(|run| &run.0);
    let blocks = Vec::from_iter(finds().filter(|find| find.is_block()));
    let verified = finds().filter_map(Find::position_after).map(|after| after.original).max();
    let loose: u64 = stream.iter().filter(|run| run.is_loose()).map(Run::size).sum();
    let found = verified.unwrap_or(0) + loose;
    let bytes: u64 = gaps.iter().map(|gap| gap.bytes).sum();

    // An end record that stands right where its check could be tested has failed it.
    if last.size() == 0 && gaps.last()?.bytes <= HEADER {
        return None;
    }
    let slack = if found > 0 { MAX_BLOCK as u64 } else { 0 };
    let most = MOST_PER_BYTE_FOUND * found + MOST_PER_BYTE_OF_GAP * bytes + slack;
    let missing = |found: u64| total.checked_sub(found).filter(|size| (1..=most).contains(size));

    let ends_in_a_gap = last.size() == 0;
    let full = if ends_in_a_gap { &blocks[..] } else { &blocks[..blocks.len() - 1] };
    let in_whole_blocks = missing(found).and_then(|missing| {
        let unit = block_size(full, &blocks, missing)?;
        Some((unit, share_out(missing, unit, gaps, ends_in_a_gap)?))
    });
    if let Some((unit, each)) = in_whole_blocks {
        let headers: HashSet<_> = blocks.iter().map(|block| block.header).collect();
        let are_proven = headers.len() == blocks.len()
            && gaps.iter().filter(|gap| gap.headers == 0).count() <= MAX_GAPS_IN_ORDER
            && gaps
                .iter()
                .zip(&each)
                .all(|(gap, &size)| bears_out(gap, size, unit, &blocks, gaps.len() == 1));
        return Some(Lengths { each, are_proven });
    }
    // The gap may hide a border, and then the total is that of the last run alone.
    let alone = missing(last.size()).filter(|size| size.is_multiple_of(MIN_BLOCK as u64));
    let estimate = missing(found).or(alone).filter(|_| gaps.len() == 1)?;
    Some(Lengths { each: vec![estimate], are_proven: false })
}

/// The size that the stream was cut into, if the `full` blocks show one. A short block among them is the
/// sign of a flush, or of the end of a stream.
fn block_size(full: &[&Find], all: &[&Find], missing: u64) -> Option<u64> {
    let unit = full.iter().map(|block| block.size).min().unwrap_or(missing);
    let times_seen = all.iter().filter(|block| block.size == unit).count();
    let is_usual =
        unit.is_multiple_of(MIN_BLOCK as u64) || times_seen + usize::from(full.is_empty()) > 1;
    let is_even = full.iter().all(|block| block.size.is_multiple_of(unit));
    (unit >= MIN_BLOCK as u64 && is_usual && is_even).then_some(unit)
}

/// Each gap has lost a block at least. Several gaps can be told apart only if none has lost more.
fn share_out(missing: u64, unit: u64, gaps: &[Gap], may_end_short: bool) -> Option<Vec<u64>> {
    let (last, others) = gaps.split_last()?;
    let least = |gap: &Gap| gap.headers.max(1) * unit;
    let rest = missing.checked_sub(others.iter().map(least).sum())?;
    let is_whole = may_end_short || rest.is_multiple_of(unit);
    let is_forced = others.is_empty() || rest.next_multiple_of(unit) == least(last);
    (is_whole && is_forced).then(|| others.iter().map(least).chain([rest]).collect())
}

/// Whether `size` bytes of data would take the bytes of `gap`, to the nearest block, if they were
/// packed as well as some block that is left.
fn bears_out(gap: &Gap, size: u64, unit: u64, blocks: &[&Find], is_alone: bool) -> bool {
    let count = size.div_ceil(unit);
    let bytes_for = |size: u64| {
        blocks.iter().map(move |block| block.len() as f64 * size as f64 / block.size as f64)
    };
    // A payload is never longer than its data.
    let fits = gap.bytes <= size + count * HEADER;
    let is_enough = bytes_for(size + unit / 2).any(|bytes| gap.bytes as f64 <= bytes);
    // A lone gap has lost a block even if its bytes are gone too. One of several may be mere junk.
    let is_needed = is_alone && count == 1
        || bytes_for(size.saturating_sub(unit / 2)).any(|bytes| gap.bytes as f64 >= bytes);
    fits && (gap.headers == count || is_enough && is_needed)
}
