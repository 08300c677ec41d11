//! What the encoder and the decoder must compute alike: the cuts, and the ending.

use std::hint::select_unpredictable;

use super::step::{RangeCut, WORD_BITS};
use crate::coder::{Error, Share};

/// With this total, a count of 1 still gets a part of the narrowest range.
const MAX_TOTAL: u64 = 1 << WORD_BITS;

/// The upper 64 bits of a product: `whole` times a `fraction` of 2^64, rounded down.
#[inline(always)]
fn part_of(whole: u64, fraction: u64) -> u64 {
    ((u128::from(whole) * u128::from(fraction)) >> 64) as u64
}

/// Divides the range by a total. The reciprocal of the last total is kept, so a fixed model costs
/// no division.
#[derive(Clone, Copy)]
pub struct Divider {
    total: u64,
    /// `2^64 / total`, or the largest number for a total of 1.
    reciprocal: u64,
}

impl Divider {
    pub const NEW: Self = Self { total: 1, reciprocal: u64::MAX };

    /// The part of `range` that a count of 1 gets. Both factors are at least 2^32, so that part is
    /// at least 1.
    #[inline(always)]
    pub fn step(&mut self, range: u64, total: u64) -> Result<u64, Error> {
        if total != self.total {
            Share::check_total(total, MAX_TOTAL)?;
            // 2^64 does not fit a register, but `2^64 - total` does, and its quotient is 1 less.
            *self = Self { total, reciprocal: (total.wrapping_neg() / total).saturating_add(1) };
        }
        Ok(part_of(range, self.reciprocal))
    }

    #[inline(always)]
    pub fn cut(&mut self, range: u64, share: Share) -> Result<RangeCut, Error> {
        let step = self.step(range, share.total)?;
        share.check()?;
        Ok(RangeCut { offset: step * share.low, width: step * (share.high - share.low) })
    }
}

/// The bottom of the range, which a 1 owns. A 0 owns all the rest.
#[inline(always)]
pub fn part_of_a_one(range: u64, chance: u16) -> u64 {
    (range >> 16) * u64::from(chance.max(1))
}

#[inline(always)]
pub fn cut_of_bit(range: u64, one: u64, bit: bool) -> RangeCut {
    let offset = select_unpredictable(bit, 0, one);
    RangeCut { offset, width: select_unpredictable(bit, one, range - one) }
}

/// A running checksum of the offsets, which picks the last number of a message.
///
/// Any number in the last range would do for decoding. That range has 2^32 numbers or more, so
/// picking one by a checksum gives a check of 32 bits, in bytes that the decoder reads anyway. The
/// bottom of the range would check less. Zeros would then be a valid message under every model, and
/// a flat model can fall back into step after a flipped bit.
#[derive(Clone, Copy, Default)]
pub struct Trail(u64);

impl Trail {
    #[inline(always)]
    pub fn add(&mut self, cut: RangeCut) {
        self.0 = self.0.rotate_left(23).wrapping_add(cut.offset);
    }

    /// The place of the last number within the last `range`.
    pub fn ending(self, range: u64) -> u64 {
        /// 2^64 divided by the golden ratio. Every bit of a factor moves the product's upper half.
        const SCATTER: u64 = 0x9e37_79b9_7f4a_7c15;
        part_of(range, self.0.wrapping_add(range).wrapping_mul(SCATTER))
    }
}
