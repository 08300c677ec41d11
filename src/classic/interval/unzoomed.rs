//! [`Interval::step`] for an encoder, with a shorter chain from one symbol to the next.
//!
//! One coder is as fast as its longest chain of instructions. In the plain step, that chain is a
//! multiplication and then the count of the zooms, about twelve cycles in all:
//!
//! ```text
//! range -> multiply -> cut off the fraction -> add low -> count the zooms -> shift -> range
//! ```
//!
//! Two changes shorten the chain to seven cycles.
//!
//! 1. The range is `width << shift`, and `(width << shift) * bound = (width * bound) << shift`. The
//!    width is known before the zooms are counted. So the next symbol's multiplication runs beside
//!    that count, and its product is shifted afterwards.
//! 2. The registers stand in the top 16 bits of 64, and the products have 48 binary places. So the
//!    zooms are the leading zeros of the whole word, with nothing to move or take off. Below the
//!    registers, `low` has zeros and `high` has ones, which stops that count at 16.
//!
//! ```text
//! shift -> shift the products -> cut off the fractions -> add low -> count the zooms -> shift
//!                                         '-> width -> multiply -> products
//! ```

use super::{Bounds, Interval, PLACES, SymbolStep};
use crate::classic::format::{QUARTER, REGISTER_BITS};
use crate::classic::weights::Weights;

/// The binary places below a register.
const FRACTION: u32 = u64::BITS - REGISTER_BITS;
const REGISTER: u64 = u64::MAX << FRACTION;

/// The bounds of the bytes, with [`FRACTION`] places. The end symbol's bounds would overflow a
/// product. As two tables, the bounds are indexed by the byte itself, which saves an instruction.
pub struct ByteBounds {
    starts: [u64; 256],
    ends: [u64; 256],
    /// This is -1, hidden from the compiler. A known constant would be added last, which makes the
    /// chain a cycle longer.
    minus_one: u64,
}

impl ByteBounds {
    pub fn new(weights: &Weights) -> Self {
        let table = Bounds::table(weights);
        let widen = |bound: u32| u64::from(bound) << (FRACTION - PLACES);
        Self {
            starts: std::array::from_fn(|byte| widen(table[byte].start)),
            ends: std::array::from_fn(|byte| widen(table[byte].end)),
            minus_one: std::hint::black_box(u64::MAX),
        }
    }
}

/// An interval that has been narrowed, and whose zooms are counted but not yet done.
#[derive(Clone, Copy)]
pub struct Unzoomed {
    /// In the top 16 bits. The highest bit may be wrong, since no step clears that bit after an E3.
    /// The same bit of `high` is then wrong too, and only their difference counts.
    low: u64,
    width: u64,
    shift: u32,
}

impl Unzoomed {
    #[inline(always)]
    pub fn new(interval: Interval) -> Self {
        Self { low: u64::from(interval.low) << FRACTION, width: interval.range.into(), shift: 0 }
    }

    #[inline(always)]
    pub fn zoomed(self) -> Interval {
        let low = (self.low << self.shift >> FRACTION) as u32;
        Interval { low: low % (2 * QUARTER), range: (self.width << self.shift) as u32 }
    }

    /// Does the zooms of the last symbol, and narrows to `byte`.
    #[inline(always)]
    pub fn step(&mut self, bounds: &ByteBounds, byte: u8) -> SymbolStep {
        let cut = |bound: u64| (self.width * bound) << self.shift & REGISTER;
        let start = cut(bounds.starts[usize::from(byte)]);
        let end = cut(bounds.ends[usize::from(byte)]);
        let base = self.low << self.shift;
        let low = base.wrapping_add(start);
        let high = base.wrapping_add(bounds.minus_one).wrapping_add(end);
        // `Interval::step` derives this.
        let unsettled = (low ^ high) & !((low & !high) << 1);
        *self = Self { low, width: (end - start) >> FRACTION, shift: unsettled.leading_zeros() };
        SymbolStep { offset: (start >> FRACTION) as u32, shift: self.shift }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::classic::tests::{ill_fitting, weights};

    proptest! {
        #![proptest_config(crate::testing::config(300))]

        #[test]
        fn it_takes_the_plain_steps(weights in weights(), seed: u64) {
            let plain_bounds = Bounds::table(&weights);
            let bounds = ByteBounds::new(&weights);
            let mut plain = Interval::FULL;
            let mut unzoomed = Unzoomed::new(plain);
            for byte in ill_fitting(&weights, 3000, seed) {
                let expected = plain.step(plain_bounds[usize::from(byte)]);
                prop_assert_eq!(unzoomed.step(&bounds, byte), expected);
                prop_assert_eq!(unzoomed.zoomed(), plain);
            }
        }
    }
}
