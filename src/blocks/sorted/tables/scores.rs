//! Scoring the sizes of a record on one short window, by autocorrelation.

use crate::blocks::choose::search::period::{COMPARED, unlikeness};

/// The largest record that is looked for.
const LONGEST_RECORD: usize = 64;
/// The bytes that the compared ones need before them, and both together.
const REACH: usize = LONGEST_RECORD + 1;
pub const SCORED: usize = REACH + COMPARED;

/// How well each size of a record suits some bytes.
///
/// A byte is more like the byte a whole number of records before it than like that byte's
/// neighbours.
pub struct Scores {
    by_size: [i32; LONGEST_RECORD + 1],
    best: i32,
}

impl Scores {
    #[inline(always)]
    pub fn of(bytes: &[u8; SCORED]) -> Self {
        let mut unlike = [0; REACH + 1];
        for (distance, sum) in unlike.iter_mut().enumerate().skip(1) {
            *sum = unlikeness(&bytes[REACH..], &bytes[REACH - distance..]);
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
        Self { by_size, best: by_size.into_iter().fold(0, i32::max) }
    }

    /// Whether the best score is above `factor` times what chance gives. Chance grows with the
    /// square root of the bytes compared.
    pub fn stands_out(&self, factor: i32) -> bool {
        self.best > factor * COMPARED.isqrt() as i32
    }

    /// Whether `size` has `percent` of the best score at least.
    pub fn reaches(&self, size: usize, percent: i32) -> bool {
        100 * self.by_size[size] >= percent * self.best
    }

    /// The least size that has `percent` of the best score. Multiples of the true size do about as
    /// well, and by chance a multiple does best.
    pub fn first_to_reach(&self, percent: i32) -> usize {
        (2..LONGEST_RECORD).find(|&size| self.reaches(size, percent)).unwrap_or(LONGEST_RECORD)
    }
}
