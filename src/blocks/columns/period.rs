//! Finding the size of a record, and the length of a row, by autocorrelation.

use super::layout::Shape;
use super::word::{Word, with_width};

/// The largest record that is looked for.
const LONGEST_RECORD: usize = 64;
/// The bytes that are compared in one stretch, and those that it needs before them.
pub const COMPARED_BYTES: usize = 256;
const REACH: usize = LONGEST_RECORD + 1;
pub const STRETCH: usize = REACH + COMPARED_BYTES;
/// Two bytes that differ by this much count as unrelated.
pub const UNRELATED: u8 = 31;

/// The shortest and the longest row that are looked for, and how many words are compared for each.
const SHORTEST_ROW: usize = 8;
const LONGEST_ROW: usize = 8200;
const COMPARED: usize = 512;

/// How well each size of a record suits some bytes.
///
/// Bytes are more like those a whole number of records before them than like the neighbours of
/// those.
pub struct Scores {
    by_size: [i32; LONGEST_RECORD + 1],
    best: i32,
    /// By chance alone, a score grows with this: the square root of the bytes compared.
    chance: i32,
}

impl Scores {
    #[inline(always)]
    pub fn of<'a>(stretches: impl IntoIterator<Item = &'a [u8; STRETCH]>) -> Self {
        let mut unlike = [0; REACH + 1];
        let mut compared = 0;
        for stretch in stretches {
            for (distance, sum) in unlike.iter_mut().enumerate().skip(1) {
                *sum += unlikeness(&stretch[REACH..], &stretch[REACH - distance..]);
            }
            compared += COMPARED_BYTES as i32;
        }
        let mut dips = [0; LONGEST_RECORD + 1];
        for (dip, around) in dips[1..].iter_mut().zip(unlike.array_windows()) {
            let [nearer, here, further] = *around;
            *dip = nearer.min(further) - here;
        }
        let mut by_size = [0; LONGEST_RECORD + 1];
        for (size, score) in by_size.iter_mut().enumerate().skip(2) {
            let multiples = LONGEST_RECORD / size;
            *score =
                (1..=multiples).map(|times| dips[times * size]).sum::<i32>() / multiples as i32;
        }
        Self { by_size, best: by_size.into_iter().fold(0, i32::max), chance: compared.isqrt() }
    }

    /// Whether the best score is above `factor` times what chance gives.
    pub fn stands_out(&self, factor: i32) -> bool {
        self.best > factor * self.chance
    }

    /// Whether `size` has `percent` of the best score at least.
    pub fn reaches(&self, size: usize, percent: i32) -> bool {
        100 * self.by_size[size] >= percent * self.best
    }

    /// The least such size. Multiples of the true size do about as well, and by chance one does
    /// best.
    pub fn first_to_reach(&self, percent: i32) -> usize {
        (2..LONGEST_RECORD).find(|&size| self.reaches(size, percent)).unwrap_or(LONGEST_RECORD)
    }
}

/// The sum of the distances between the first [`COMPARED_BYTES`] of `one` and those of `other`.
#[inline(always)]
pub fn unlikeness(one: &[u8], other: &[u8]) -> i32 {
    let one = &one[..COMPARED_BYTES];
    let other = &other[..COMPARED_BYTES];
    let mut sum = 0u16;
    for (&one, &other) in one.iter().zip(other) {
        // The shorter way round, since a byte of 255 is next to one of 0.
        let distance = one.wrapping_sub(other).min(other.wrapping_sub(one));
        sum += u16::from(distance.min(UNRELATED));
    }
    i32::from(sum)
}

/// The bytes in a row of unrelated numbers that each change slowly, such as counters.
///
/// There the higher bytes of a word come again one row on, and far more often than one `record` on.
pub fn row_by_repeats(bytes: &[u8], record: usize) -> Option<usize> {
    /// The bytes that are sought, from each place of a word, and how many of their matches are
    /// checked.
    const NEEDLE: usize = 3;
    const MATCHES: usize = 4;
    let rest = &bytes[bytes.len() / 2..];
    let width = if matches!(record, 2 | 4) { 4 } else { 8 };
    let reach =
        rest.len().checked_sub(COMPARED_BYTES + LONGEST_RECORD)?.min(width * LONGEST_ROW + NEEDLE);
    let alike = |distance: usize| {
        rest[..COMPARED_BYTES]
            .iter()
            .zip(&rest[distance..])
            .filter(|(one, other)| one == other)
            .count()
    };
    let least = alike(record) + COMPARED_BYTES / 4;
    let first_good_match = |start: usize| {
        let needle = &rest[start..][..NEEDLE];
        let later = &rest[start + 1..][..reach];
        let distances = memchr::memmem::find_iter(later, needle).take(MATCHES).map(|at| at + 1);
        distances.filter(|&distance| distance > LONGEST_RECORD).find(|&it| alike(it) >= least)
    };
    (0..width).filter_map(first_good_match).min()
}

/// Likely lengths of a row, for the column of `count` words that starts where `bytes` does.
///
/// In a grid, the words rise and fall where those of the row above do.
#[inline(always)]
pub fn row_lengths(shape: Shape, bytes: &[u8], count: usize) -> Vec<usize> {
    with_width!(shape.width, rows_of(shape, bytes, count))
}

#[inline(always)]
fn rows_of<W: Word>(shape: Shape, bytes: &[u8], count: usize) -> Vec<usize> {
    let longest = LONGEST_ROW.min(count / 3);
    if longest <= SHORTEST_ROW || count < 2 * (COMPARED + 64) {
        return Vec::new();
    }
    let word = |place: usize| W::read(&bytes[place * shape.record..], shape.big_endian).get();
    // The stretch to compare is the one of a few that has the most changes.
    let changes = |&start: &usize| {
        (start..start + COMPARED).step_by(8).filter(|&at| word(at) != word(at + 1)).count()
    };
    let starts = (0..8).map(|eighth| longest + eighth * (count - longest - COMPARED - 2) / 8);
    let start = starts.max_by_key(changes).unwrap_or(longest);

    // A bit for each word, set where its first difference is negative, and the same for the second.
    let len = longest + COMPARED;
    let mut falls = Vec::new();
    let mut bends = Vec::new();
    let first = start - longest;
    let mut last = word(first);
    let mut slope = 0u64;
    for place in (first..first + len - 7).step_by(8) {
        let mut bits = [0; 2];
        for bit in 0..8 {
            let next = word(place + bit + 1);
            let rise = next.wrapping_sub(last);
            bits[0] |= ((rise >> (W::BITS - 1) & 1) as u8) << bit;
            bits[1] |= ((rise.wrapping_sub(slope) >> (W::BITS - 1) & 1) as u8) << bit;
            (last, slope) = (next, rise);
        }
        falls.push(bits[0]);
        bends.push(bits[1]);
    }
    // The search reads a little past the last bit.
    falls.extend([0; 17]);
    bends.extend([0; 17]);
    let mut rows = [best_shifts(&falls, longest), best_shifts(&bends, longest)].concat();
    rows.sort_unstable();
    rows.dedup();
    rows
}

/// The distances at which the bits before `start` best match the `COMPARED` from there on.
#[inline(always)]
fn best_shifts(bits: &[u8], start: usize) -> [usize; 2] {
    const BYTES: usize = COMPARED / 8;
    let mut best = [(u32::MAX, SHORTEST_ROW); 2];
    // The later bits are taken from eight places, so that the earlier ones can be whole bytes.
    for later in start - 8..start {
        let eight = |at: usize| u64::from_le_bytes(std::array::from_fn(|index| bits[at + index]));
        let pattern: [u64; BYTES / 8] = std::array::from_fn(|index| {
            let at = later / 8 + 8 * index;
            ((u128::from(eight(at + 8)) << 64 | u128::from(eight(at))) >> (later % 8)) as u64
        });
        let candidates = later.saturating_sub(SHORTEST_ROW) / 8;
        for (earlier, window) in bits.array_windows::<BYTES>().take(candidates).enumerate() {
            let mut misses = 0;
            for (&eight, pattern) in window.as_chunks().0.iter().zip(&pattern) {
                misses += (u64::from_le_bytes(eight) ^ pattern).count_ones();
            }
            let found = (misses, later - 8 * earlier);
            if found < best[1] {
                best = [found.min(best[0]), found.max(best[0])];
            }
        }
    }
    best.map(|(_, shift)| shift)
}
