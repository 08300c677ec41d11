//! The size of a table's record, where the autocorrelation of `period.rs` stops too soon or is
//! blind.

use std::collections::HashMap;

use crate::blocks::columns::layout::MAX_RECORD;
use crate::blocks::columns::period::{COMPARED_BYTES, UNRELATED, unlikeness};
use crate::cpu::simd::Simd;
use crate::io::bits::word_at;

/// The longest record or row of a table that [`by_distance`] looks for.
const LONGEST_TABLE_ROW: usize = 2048;
/// The stretches on which a size is judged.
const STRETCHES: usize = 16;

/// Whether bytes are more like those `size` before them than like those `other` before, all over.
///
/// The pitch of a sound or a list in a program shows in a few places, and a record in nearly all.
pub fn gains_throughout(bytes: &[u8], size: usize, other: usize, simd: Simd) -> bool {
    let reach = size.max(other);
    let Some(room) = bytes.len().checked_sub(reach + COMPARED_BYTES) else { return false };
    let gain = |index: usize| {
        let start = reach + room * (index + 1) / STRETCHES;
        let mut sums = [0; 2];
        add_unlikeness(&mut sums, bytes, start, [other, size], simd);
        sums[0] - sums[1]
    };
    let gains: [i32; STRETCHES] = std::array::from_fn(gain);
    let mean = gains.iter().sum::<i32>() / STRETCHES as i32;
    let with_a_share = gains.iter().filter(|&&gain| 3 * gain > mean).count();
    mean > 0 && 3 * with_a_share >= 2 * STRETCHES
}

/// Whether `bytes` are largely one value, with the others scattered. In a picture with a blank
/// background, the others come together.
pub fn is_sparse(bytes: &[u8]) -> bool {
    const SAMPLED: usize = 256;
    /// Further than a field is wide, and a multiple of every width.
    const NEARBY: usize = 24;
    let spacing = 8 * ((bytes.len() / 8 / SAMPLED) | 1);
    let places = (0..bytes.len().saturating_sub(NEARBY + 8)).step_by(spacing);
    let mut words = Vec::from_iter(places.clone().map(|place| word_at(bytes, place)));
    words.sort_unstable();
    let Some(common) = words.chunk_by(u64::eq).max_by_key(|equal| equal.len()) else {
        return false;
    };
    let is_other = |place: usize| word_at(bytes, place) != common[0];
    let together = places.filter(|&place| is_other(place) && is_other(place + NEARBY)).count();
    let others = words.len() - common.len();
    4 * common.len() >= words.len() && 8 * together <= 7 * others
}

/// The sizes that make bytes clearly more alike than `usual` does. Each is a multiple of the last.
///
/// In a table of doubles every multiple of 8 scores well, so the autocorrelation stops at 8. But a
/// word is still more like the one in its own column than like its neighbour. All distances are
/// tried on two short stretches. The best may be multiples of the true size, so their divisors are
/// tried on more.
pub fn by_distance(bytes: &[u8], usual: usize, simd: Simd) -> Option<Sizes> {
    let longest = LONGEST_TABLE_ROW.min(bytes.len() / 8);
    if longest <= usual {
        return None;
    }
    let room = bytes.len().checked_sub(longest + COMPARED_BYTES)?;
    let starts: [usize; STRETCHES] =
        std::array::from_fn(|index| longest + room * (index + 1) / STRETCHES);

    // Where words of one width show, a record is a whole number of them.
    let step = if matches!(usual, 2 | 4 | 8) { usual } else { 1 };
    let distances = || (step..=longest).step_by(step);
    let mut rough = vec![0; longest / step];
    for start in [starts[STRETCHES / 4], starts[STRETCHES * 3 / 4]] {
        add_unlikeness(&mut rough, bytes, start, distances(), simd);
    }
    let rough = distances().zip(rough).map(|(size, sum)| Unlikeness { size, sum });
    let sizes = finalists(rough, usual);
    let mut sums = vec![0; sizes.len()];
    for start in starts {
        add_unlikeness(&mut sums, bytes, start, sizes.iter().copied(), simd);
    }
    let scored =
        Vec::from_iter(sizes.into_iter().zip(sums).map(|(size, sum)| Unlikeness { size, sum }));
    let of_usual = *scored.iter().find(|it| it.size == usual)?;
    let better = ever_better(&scored, of_usual);
    if better.is_some_and(|sizes| !gains_throughout(bytes, sizes.best, usual, simd)) {
        return None;
    }
    better.or_else(|| {
        // The usual size can be a multiple of the true one.
        let is_as_good = |it: &&Unlikeness| it.sum <= of_usual.sum + of_usual.error();
        let mut parts = scored.iter().filter(|it| (9..usual).contains(&it.size));
        let part = parts.find(|it| usual.is_multiple_of(it.size) && is_as_good(it))?;
        Some(Sizes { least: part.size, best: part.size })
    })
}

/// Adds to each of `sums` how unlike the bytes at `start` are to those one of the `distances`
/// before.
fn add_unlikeness(
    sums: &mut [i32],
    bytes: &[u8],
    start: usize,
    distances: impl IntoIterator<Item = usize>,
    simd: Simd,
) {
    simd.vectorize(
        #[inline(always)]
        || {
            for (sum, distance) in sums.iter_mut().zip(distances) {
                *sum += unlikeness(&bytes[start..], &bytes[start - distance..]);
            }
        },
    );
}

/// `usual`, and the divisors of the few best of the `rough` scores, in order.
fn finalists(rough: impl Iterator<Item = Unlikeness>, usual: usize) -> Vec<usize> {
    const FINALISTS: usize = 8;
    let mut best = [Unlikeness { size: 0, sum: i32::MAX }; FINALISTS];
    for score in rough {
        if score.sum < best[FINALISTS - 1].sum {
            best[FINALISTS - 1] = score;
            best.sort_by_key(|it| it.sum);
        }
    }
    let mut sizes = vec![usual];
    for Unlikeness { size, .. } in best {
        for small in (1..=size.isqrt()).filter(|&it| size.is_multiple_of(it)) {
            sizes.extend([small, size / small]);
        }
    }
    sizes.sort_unstable();
    sizes.dedup();
    sizes
}

/// Two guesses. The first divides the second.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub least: usize,
    pub best: usize,
}

/// Goes from `current` to a clearly better size, and on to better multiples of that.
fn ever_better(scored: &[Unlikeness], current: Unlikeness) -> Option<Sizes> {
    let mut best = clearly_better(scored, current)?;
    let mut least = best.size;
    let mut multiples = scored.to_vec();
    loop {
        multiples.retain(|it| it.size.is_multiple_of(best.size));
        let Some(better) = clearly_better(&multiples, best) else {
            return Some(Sizes { least, best: best.size });
        };
        least = best.size;
        best = better;
    }
}

/// How unlike bytes are to those `size` before them.
#[derive(Clone, Copy)]
struct Unlikeness {
    size: usize,
    sum: i32,
}

impl Unlikeness {
    /// The variance of a sum is about eight times the sum, so this is the error of a difference.
    fn error(self) -> i32 {
        4 * self.sum.isqrt() + i32::from(UNRELATED)
    }
}

/// The least size that has two thirds of the best gain over `current`, if that is above the error.
/// Its multiples do about as well, and by chance one does best.
fn clearly_better(scored: &[Unlikeness], current: Unlikeness) -> Option<Unlikeness> {
    /// Real data is less even than the error assumes, so a gain must also be this part of the sum.
    const MARGIN: i32 = 48;
    let best = *scored.iter().min_by_key(|it| it.sum)?;
    let gain = current.sum - best.sum;
    let least = scored.iter().find(|it| 3 * (current.sum - it.sum) >= 2 * gain);
    if gain > 2 * best.error() + best.sum / MARGIN { least.copied() } else { None }
}

/// The words in a record, given the `ranks` of a column's words in a dictionary. If it is really
/// several columns, each with values of its own, a word comes again only whole records on.
pub fn fields_by_repeats(ranks: impl Iterator<Item = u64>, most: usize) -> Option<usize> {
    const DISTANCES: usize = 256;
    let mut last_uses = HashMap::new();
    let uses = ranks.enumerate().filter_map(|(at, rank)| Some(at - last_uses.insert(rank, at)?));
    let distances = Vec::from_iter(uses.take(DISTANCES));
    let divides_most = |&size: &usize| {
        4 * distances.iter().filter(|it| it.is_multiple_of(size)).count() > 3 * DISTANCES
    };
    (2..=most).rev().find(divides_most)
}

/// The same for bytes that are largely one value. A byte one record back is then mostly that value,
/// so each other byte is compared with the last such at the same place of a record, however far
/// back.
pub fn by_remainder(bytes: &[u8]) -> Option<Sizes> {
    const PARTS: usize = 4;
    const FROM_EACH: usize = 768;
    const FOR_A_ROUGH_SCORE: usize = 1024;
    let mut some = Vec::from_iter(bytes.iter().copied().step_by((bytes.len() / 256) | 1));
    some.sort_unstable();
    let commonest = some.chunk_by(u8::eq).max_by_key(|equal| equal.len())?;
    if 5 * commonest.len() < 2 * some.len() {
        return None;
    }
    let mut others = Vec::new();
    let part_len = bytes.len().div_ceil(PARTS);
    for (first, part) in (0..).step_by(part_len).zip(bytes.chunks(part_len)) {
        let bytes = (first as u32..).zip(part.iter().copied());
        // The first few may be a header.
        others.extend(
            bytes.skip(part.len() / 32).filter(|&(_, byte)| byte != commonest[0]).take(FROM_EACH),
        );
    }
    let unlikeness_at = |size: usize, others: &[(u32, u8)]| {
        // `place * inverse`, modulo 2^32, is the fraction of `place / size`. Times `size`, that is
        // the remainder, with no division. Its error stays below 1 while `place * size` fits in 32
        // bits.
        let inverse = (u32::MAX / size as u32).wrapping_add(1);
        let mut lasts = [0u8; 256];
        let mut floors = [UNRELATED; 256];
        let mut sum = 0;
        for &(place, byte) in others {
            let fraction = u64::from(place.wrapping_mul(inverse));
            let remainder = usize::from(((fraction * size as u64) >> 32) as u8);
            let last = std::mem::replace(&mut lasts[remainder], byte);
            // The first byte at each place counts as unrelated.
            let floor = std::mem::take(&mut floors[remainder]);
            let distance = byte.wrapping_sub(last).min(last.wrapping_sub(byte));
            sum += i32::from(distance.min(UNRELATED).max(floor));
        }
        Unlikeness { size, sum }
    };
    // Every size has a multiple in the upper half.
    let some = &others[..others.len().min(FOR_A_ROUGH_SCORE)];
    let rough = (MAX_RECORD / 2 + 1..=MAX_RECORD).map(|size| unlikeness_at(size, some));
    let sizes = finalists(rough, 1);
    let scored = Vec::from_iter(sizes.into_iter().map(|size| unlikeness_at(size, &others)));
    ever_better(&scored, scored[0])
}
