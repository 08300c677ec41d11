//! The header as a checksum: the weights are the scaled counts of the data, so the data is counted
//! again.

use super::format::MAX_TOTAL;
use super::reference::scale_counts;
use super::weights::Weights;
use crate::cpu::histogram::{self, Counts};
use crate::cpu::simd::Simd;

/// Damage that passes the other checks moves a few counts by a few. A weight shows such a move only
/// if its count crosses a multiple of the divisor, `largest / 256 + 1`. So by default counting ends
/// where a crossing has become unlikely, and where counting would slow the lanes down.
/// `docs/classic-format.md` has figures.
const MAX_COUNT: u64 = 1 << 16;
const MAX_SIZE: u64 = 2 << 20;

/// The histogram of what a stream has given so far.
pub struct Recount {
    counts: Counts,
    size: u64,
    /// Whether counting ends past [`MAX_COUNT`] or [`MAX_SIZE`].
    pub has_limits: bool,
    is_past_the_limits: bool,
}

impl Recount {
    pub fn new() -> Self {
        Self { counts: [0; 256], size: 0, has_limits: true, is_past_the_limits: false }
    }

    /// Counts only grow, so whether counting ends does not depend on how the data is cut into
    /// pieces.
    pub fn add(&mut self, piece: &[u8], simd: Simd) {
        self.size += piece.len() as u64;
        self.is_past_the_limits |= self.size > MAX_SIZE;
        if self.has_ended() {
            return;
        } else if piece.len() < 256 {
            piece.iter().for_each(|&byte| self.counts[usize::from(byte)] += 1);
        } else {
            histogram::add(&mut self.counts, &histogram::count(piece, simd));
        }
        self.is_past_the_limits |=
            self.size > MAX_COUNT && self.counts.iter().any(|&count| count > MAX_COUNT);
    }

    fn has_ended(&self) -> bool {
        self.has_limits && self.is_past_the_limits
    }

    /// Whether the data gives these weights, and is so short that a loss would likely show in the
    /// weights.
    pub fn vouches_for(&self, weights: &Weights) -> bool {
        !self.is_past_the_limits && !self.contradicts(weights)
    }

    /// Whether ARITH.C is known to give other weights for this data.
    pub fn contradicts(&self, weights: &Weights) -> bool {
        // Small counts are not scaled, and comparing them spares a short stream the divisions.
        let are_equal = |(&count, &weight): (&u64, &u8)| count == u64::from(weight);
        let fits_with_the_end = self.size + 1 < u64::from(MAX_TOTAL);
        let is_unscaled = fits_with_the_end && self.counts.iter().zip(&weights.0).all(are_equal);
        !self.has_ended() && !is_unscaled && scale_counts(&self.counts) != *weights
    }
}
