//! Finding where one column of a table ends and the next begins, without knowing what either holds.
//!
//! Eight bytes are described by two patterns: which bytes are 0, and which bytes equal the bytes a
//! few words on. The odds of those patterns hardly change within a column, even as its values
//! drift. So a border is where two sets of odds describe a sample far better than one does.
//! Statisticians call such a border a change point, and the method binary segmentation.

use std::collections::VecDeque;
use std::ops::Range;

use crate::blocks::choose::entropy::times_log2;
use crate::blocks::choose::tuning::*;
use crate::blocks::columns::MAX_SECTIONS;
use crate::io::bits::word_at;

/// Cuts some `pieces` of `block` at their borders. Only the first block of a stream
/// `may_have_a_header`, and then only if no known header has cut it.
pub fn split(block: &[u8], pieces: &[Range<usize>], may_have_a_header: bool) -> Vec<Range<usize>> {
    let is_uncut = pieces[0].len() == block.len();
    let start = block.get(..LONGEST_HEADER).filter(|_| may_have_a_header && is_uncut);
    let header = start.and_then(clear_border).map_or(0, |cut| cut.at);
    let mut done = Vec::from_iter((header > 0).then_some(0..header));
    // Pieces are cut in the order in which they are found, so the clearest borders come first.
    let mut open = VecDeque::from(pieces.to_vec());
    open[0].start += header;
    while let Some(piece) = open.pop_front() {
        let has_room = done.len() + open.len() + 2 <= MAX_SECTIONS;
        match has_room.then(|| border(&block[piece.clone()])).flatten() {
            Some(at) => open.extend([piece.start..piece.start + at, piece.start + at..piece.end]),
            None => done.push(piece),
        }
    }
    done
}

/// The best border of `bytes`, placed exactly by a second sample around the first estimate.
fn border(bytes: &[u8]) -> Option<usize> {
    if bytes.len() < LONGEST_HEADER {
        return None;
    }
    let rough = clear_border(bytes)?;
    let reach = BORDER_DOUBT * rough.spacing;
    let near = rough.at.saturating_sub(reach)..bytes.len().min(rough.at + reach);
    let exact = clear_border(&bytes[near.clone()]).map_or(rough.at, |cut| near.start + cut.at);
    (exact.min(bytes.len() - exact) >= SHORTEST_PART).then_some(exact)
}

/// A border, which is known to within the `spacing` of a sample.
struct Border {
    at: usize,
    spacing: usize,
}

/// The best place to cut `bytes`, if the cut gains enough.
fn clear_border(bytes: &[u8]) -> Option<Border> {
    // An odd number of words does not fall into step with rows or weeks.
    let spacing = 8 * ((bytes.len() / 8 / BORDER_PLACES) | 1);
    let word = |at: usize| word_at(bytes, at);
    let places = (0..bytes.len().checked_sub(FURTHER_ON + 8)?).step_by(spacing);
    let patterns = |at: usize| [zeros(word(at)), 256 + zeros(word(at) ^ word(at + FURTHER_ON))];
    let patterns = Vec::from_iter(places.map(patterns));

    let before = costs(patterns.iter());
    let after = costs(patterns.iter().rev());
    let len = patterns.len();
    let cost_of = |cut: usize| before[cut] + after[len - cut];
    let cut = (BORDER_MARGIN..len.checked_sub(BORDER_MARGIN)?).min_by_key(|&cut| cost_of(cut))?;
    let least_gain = BORDER_GAIN.max(BORDER_GAIN_EACH * cut.min(len - cut) as u64);
    (cost_of(cut) + least_gain <= before[len]).then_some(Border { at: cut * spacing, spacing })
}

/// The cost of each prefix of `patterns`: its entropy, and a few bits for each distinct pattern in
/// the prefix.
fn costs<'a>(patterns: impl Iterator<Item = &'a [usize; 2]>) -> Vec<u64> {
    let mut counts = [0; 512];
    let mut sum = 0;
    let mut named = 0;
    let cost = |(len, pair): (usize, &[usize; 2])| {
        for &pattern in pair {
            named += u64::from(counts[pattern] == 0);
            sum += times_log2(counts[pattern] + 1) - times_log2(counts[pattern]);
            counts[pattern] += 1;
        }
        (2 * times_log2(len)).saturating_sub(sum) + PATTERN_COST * named
    };
    [0].into_iter().chain((1..).zip(patterns).map(cost)).collect()
}

/// A bit for each byte of `word` that is 0.
fn zeros(word: u64) -> usize {
    const LOW_BITS: u64 = 0x7f7f_7f7f_7f7f_7f7f;
    let flags = !(((word & LOW_BITS) + LOW_BITS) | word | LOW_BITS) >> 7;
    (flags.wrapping_mul(0x0102_0408_1020_4080) >> 56) as usize
}
