//! The header as a checksum: the weights are the scaled counts of the data, so the data is counted
//! again.

use super::format::MAX_TOTAL;
use super::reference::scale_counts;
use super::weights::Weights;
use crate::cpu::histogram::{self, Counts};
use crate::cpu::simd::Simd;

/// A small loss moves a few counts by a few. A weight shows such a move only if its count crosses a
/// multiple of the divisor, `largest / 256 + 1`. Past this count or this size, a crossing is too
/// unlikely for matching weights to prove anything.
const MOST_VOUCHED_COUNT: u64 = 1 << 16;
const MOST_VOUCHED_SIZE: u64 = 2 << 20;

/// The histogram of what a stream has given so far.
pub struct Recount {
    counts: Counts,
}

impl Recount {
    pub fn new() -> Self {
        Self { counts: [0; 256] }
    }

    pub fn add(&mut self, piece: &[u8], simd: Simd) {
        if piece.len() < 256 {
            piece.iter().for_each(|&byte| self.counts[usize::from(byte)] += 1);
        } else {
            self.add_counts(&histogram::count(piece, simd));
        }
    }

    pub fn add_counts(&mut self, counts: &[u32; 256]) {
        histogram::add(&mut self.counts, counts);
    }

    /// Whether the data gives these weights, and is so short that a loss would likely show in the
    /// weights.
    pub fn vouches_for(&self, weights: &Weights) -> bool {
        let is_short = self.size() <= MOST_VOUCHED_SIZE
            && self.counts.iter().all(|&count| count <= MOST_VOUCHED_COUNT);
        is_short && !self.contradicts(weights)
    }

    /// Whether ARITH.C gives other weights for this data.
    pub fn contradicts(&self, weights: &Weights) -> bool {
        // Small counts are not scaled, and comparing them spares a short stream the divisions.
        let are_equal = |(&count, &weight): (&u64, &u8)| count == u64::from(weight);
        let fits_with_the_end = self.size() + 1 < u64::from(MAX_TOTAL);
        let is_unscaled = fits_with_the_end && self.counts.iter().zip(&weights.0).all(are_equal);
        !is_unscaled && scale_counts(&self.counts) != *weights
    }

    fn size(&self) -> u64 {
        self.counts.iter().sum()
    }
}
