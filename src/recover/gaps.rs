//! Measuring the gaps before loose fragments, from the total in the end record.
//!
//! Behind a lost header the end record's own check cannot be tested, and the record may belong to a
//! later stream. So the record's total must pass two other checks: the total leaves whole blocks
//! for each gap, and the bytes of the gap bear that number out. A total that fails either check is
//! an estimate at best.

use std::collections::HashSet;
use std::ops::Range;

use super::find::{Find, Fragment, HEADER};
use super::source::Source;
use crate::blocks::{MAX_BLOCK, MIN_BLOCK};
use crate::error::Result;

/// No estimate exceeds these multiples of the data that was found and of the gaps' bytes together.
/// So a damaged total cannot flood the output with zeros.
const MOST_PER_BYTE_FOUND: u64 = 4;
const MOST_PER_BYTE_OF_GAP: u64 = 64;

/// With more gaps, the fragments between them could have changed places.
const MAX_GAPS_IN_ORDER: usize = 2;

/// The bytes of data that each gap has lost.
#[derive(Default)]
pub struct Lengths {
    /// Empty if the lengths are unknown.
    pub each: Vec<u64>,
    pub are_proven: bool,
}

/// `gaps` has the offsets before each loose fragment of `stream`.
pub fn measure(
    stream: &[Fragment],
    gaps: &[Range<u64>],
    source: &mut Source<'_>,
) -> Result<Lengths> {
    let last = &stream[stream.len() - 1];
    let ends_in_a_gap = last.size() == 0;
    // An end record that stands right where its check could be tested has failed that check.
    let has_failed = ends_in_a_gap && gaps.last().is_some_and(|gap| len(gap) <= HEADER);
    let is_untested = last.is_loose() && !has_failed;
    let Some(total) = last.last().total().filter(|_| is_untested) else {
        return Ok(Lengths::default());
    };
    let finds = || stream.iter().flat_map(Fragment::finds);
    let blocks = Vec::from_iter(finds().filter(|find| find.is_block()));
    let positions = finds().filter_map(Find::position_after);
    let verified = positions.map(|after| after.original).max().unwrap_or(0);
    let loose: u64 = stream.iter().filter(|it| it.is_loose()).map(Fragment::size).sum();
    let found = verified + loose;
    let missing = total.saturating_sub(found);

    let slack = if found > 0 { MAX_BLOCK as u64 } else { 0 };
    let gap_bytes: u64 = gaps.iter().map(len).sum();
    let most = MOST_PER_BYTE_FOUND * found + MOST_PER_BYTE_OF_GAP * gap_bytes + slack;
    let is_likely = |size: u64| (1..=most).contains(&size);

    if let Some(block_size) = block_size(&blocks, ends_in_a_gap, missing)
        && let Some(each) = share_out(missing, block_size, gaps.len(), ends_in_a_gap)
    {
        let distinct: HashSet<_> = blocks.iter().map(|block| block.header).collect();
        let mut are_proven = distinct.len() == blocks.len() && gaps.len() <= MAX_GAPS_IN_ORDER;
        let yardstick = Yardstick { blocks, block_size, verified, is_alone: gaps.len() == 1 };
        for (gap, &size) in gaps.iter().zip(&each) {
            are_proven = are_proven
                && (is_likely(missing) && yardstick.bears_out(len(gap), size)
                    || size <= block_size && source.decodes_as_one_block(gap.clone(), size)?);
        }
        if are_proven || is_likely(missing) {
            return Ok(Lengths { each, are_proven });
        }
    }
    // The gap may hide a border, and then the total covers only the last fragment's stream.
    let missing_alone = total.saturating_sub(last.size());
    let each = match gaps.len() {
        1 if is_likely(missing) => vec![missing],
        1 if is_likely(missing_alone) && is_round(missing_alone) => vec![missing_alone],
        _ => Vec::new(),
    };
    Ok(Lengths { each, are_proven: false })
}

fn len(gap: &Range<u64>) -> u64 {
    gap.end.saturating_sub(gap.start)
}

fn is_round(size: u64) -> bool {
    size.is_multiple_of(MIN_BLOCK as u64)
}

/// The size that the stream was cut into, if its blocks show one. Only the last block may be short.
/// Any other short block is the sign of a flush, or of the end of another stream.
fn block_size(blocks: &[&Find], has_lost_the_last: bool, missing: u64) -> Option<u64> {
    let full = if has_lost_the_last { blocks } else { &blocks[..blocks.len() - 1] };
    let size = full.iter().map(|block| block.size).min().unwrap_or(missing);
    let times_seen = blocks.iter().filter(|block| block.size == size).count();
    let is_usual = is_round(size) || times_seen + usize::from(full.is_empty()) > 1;
    let is_even = full.iter().all(|block| block.size.is_multiple_of(size));
    (size >= MIN_BLOCK as u64 && is_usual && is_even).then_some(size)
}

/// Each gap has lost a block at least. Several gaps can be told apart only if none has lost more.
pub fn share_out(missing: u64, block: u64, gaps: usize, may_end_short: bool) -> Option<Vec<u64>> {
    let mut each = vec![block; gaps - 1];
    let rest = missing.checked_sub(each.iter().sum())?;
    let is_whole = rest > 0 && (may_end_short || rest.is_multiple_of(block));
    each.push(rest);
    (is_whole && (gaps == 1 || rest <= block)).then_some(each)
}

/// What the blocks that are left say about the blocks that are lost.
struct Yardstick<'a> {
    blocks: Vec<&'a Find>,
    block_size: u64,
    /// The data before the first gap.
    verified: u64,
    /// Whether there is only one gap.
    is_alone: bool,
}

impl Yardstick<'_> {
    /// Whether `size` bytes of data would take `gap` bytes, if packed as well as some block is.
    fn bears_out(&self, gap: u64, size: u64) -> bool {
        let count = size.div_ceil(self.block_size);
        // A payload is never longer than its data.
        let fits = gap <= size + count * HEADER;
        // Had the gap hidden a border, the verified data would be another stream's, and the gap
        // would have held that much more. The nearer of the two sizes wins.
        let more = size + self.verified.max(self.block_size) / 2;
        let is_enough = self.packed_sizes(more).any(|packed| gap as f64 <= packed);
        // A lone gap has lost a block even if its bytes are gone too. One of several gaps may be
        // junk.
        let less = size.saturating_sub(self.block_size / 2);
        let is_needed = self.is_alone && count == 1
            || self.packed_sizes(less).any(|packed| gap as f64 >= packed);
        fits && is_enough && is_needed
    }

    fn packed_sizes(&self, size: u64) -> impl Iterator<Item = f64> {
        self.blocks.iter().map(move |block| block.len() as f64 * size as f64 / block.size as f64)
    }
}
