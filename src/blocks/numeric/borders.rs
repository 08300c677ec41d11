//! Finding where one column of a table ends and the next begins, without knowing what either holds.
//!
//! Eight bytes are described by two patterns: which of them are 0, and which equal the bytes one
//! record on. The odds of those patterns hardly change within a column, even as its values drift.
//! So a border is where two sets of odds describe a sample far better than one does.

use std::ops::Range;

use crate::blocks::choose::entropy::{BIT, times_log2};
use crate::blocks::columns::mapping::records::is_sparse;
use crate::io::bits::word_at;

/// The places that are sampled from a stretch.
const SAMPLED: usize = 1024;
/// Each side of a border has this many of them at least.
const MARGIN: usize = 8;
/// A shorter column gains less from a section of its own than that costs.
const SHORTEST: usize = 4096;
const LONGEST_HEADER: usize = 8 << 10;
/// A border must save this many bits in all, and this part of a bit for each place on its shorter
/// side. Within one column, chance and the changes of the seasons stay below that.
const LEAST_GAIN: u32 = 96 * BIT;
const LEAST_GAIN_EACH: u32 = BIT / 2;

/// Cuts `data` into `most` stretches at most. It is taken to have records of `record` bytes.
pub fn stretches(data: &[u8], record: usize, most: usize) -> Vec<Range<usize>> {
    let unit = 8usize.next_multiple_of(record);
    let header = header(data, unit).unwrap_or(0);
    let mut open = Vec::from_iter(Some(header..data.len()));
    let mut done = Vec::from_iter((header > 0).then_some(0..header));
    while let Some(stretch) = open.pop() {
        let has_room = done.len() + open.len() + 2 <= most;
        match has_room.then(|| border(&data[stretch.clone()], unit)).flatten() {
            Some(at) => {
                open.extend([stretch.start + at..stretch.end, stretch.start..stretch.start + at])
            }
            None => done.push(stretch),
        }
    }
    done
}

/// A header is too short to show in a sample of all the data. It needs a section of its own only
/// before sparse data, whose few words it would outnumber.
fn header(data: &[u8], unit: usize) -> Option<usize> {
    if data.len() <= 4 * LONGEST_HEADER || !is_sparse(data) {
        return None;
    }
    clear_border(&data[..LONGEST_HEADER], unit.min(8)).map(|cut| cut.at)
}

fn border(bytes: &[u8], unit: usize) -> Option<usize> {
    if bytes.len() < 2 * SHORTEST {
        return None;
    }
    let Cut { at: rough, spacing } = clear_border(bytes, unit)?;
    let near =
        rough.saturating_sub(4 * MARGIN * spacing)..bytes.len().min(rough + 4 * MARGIN * spacing);
    let exact = clear_border(&bytes[near.clone()], unit);
    Some(exact.map_or(rough, |cut| near.start + cut.at))
        .filter(|&at| at.min(bytes.len() - at) >= SHORTEST / 4)
}

/// A border, which is known to within the `spacing` of a sample.
struct Cut {
    at: usize,
    spacing: usize,
}

/// The best place to cut `bytes`, if it gains enough.
fn clear_border(bytes: &[u8], unit: usize) -> Option<Cut> {
    // An odd number of records does not fall into step with rows or weeks.
    let spacing = unit * ((bytes.len() / unit / SAMPLED) | 1);
    let word = |at: usize| word_at(bytes, at);
    let places = (0..bytes.len().checked_sub(unit + 8)?).step_by(spacing);
    let patterns = |at: usize| [zeros(word(at)), 256 + zeros(word(at) ^ word(at + unit))];
    let patterns = Vec::from_iter(places.map(patterns));

    let before = costs(patterns.iter());
    let after = costs(patterns.iter().rev());
    let len = patterns.len();
    let cut =
        (MARGIN..len.checked_sub(MARGIN)?).min_by_key(|&cut| before[cut] + after[len - cut])?;
    let gain = before[len].saturating_sub(before[cut] + after[len - cut]);
    let is_clear = gain >= LEAST_GAIN.max(LEAST_GAIN_EACH * cut.min(len - cut) as u32);
    is_clear.then_some(Cut { at: cut * spacing, spacing })
}

/// The cost of each prefix of `patterns`: its entropy, and a few bits for each pattern that it must
/// name.
fn costs<'a>(patterns: impl Iterator<Item = &'a [usize; 2]>) -> Vec<u32> {
    let mut counts = [0; 512];
    let mut sum = 0;
    let mut named = 0;
    let cost = |(len, pair): (usize, &[usize; 2])| {
        for &pattern in pair {
            named += u32::from(counts[pattern] == 0);
            sum += times_log2(counts[pattern] + 1) - times_log2(counts[pattern]);
            counts[pattern] += 1;
        }
        (2 * times_log2(len)).saturating_sub(sum) + 2 * BIT * named
    };
    [0].into_iter().chain((1..).zip(patterns).map(cost)).collect()
}

/// A bit for each byte of `word` that is 0.
fn zeros(word: u64) -> usize {
    const LOW_BITS: u64 = 0x7f7f_7f7f_7f7f_7f7f;
    let flags = !(((word & LOW_BITS) + LOW_BITS) | word | LOW_BITS) >> 7;
    (flags.wrapping_mul(0x0102_0408_1020_4080) >> 56) as usize
}
