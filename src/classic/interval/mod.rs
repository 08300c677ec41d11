//! The step that the tuned encoder and decoder share: narrow, then all the zooms at once.
//!
//! The literature calls the zooms *renormalisation*.

#[cfg(target_arch = "x86_64")]
pub mod avx2;
#[cfg(target_arch = "x86_64")]
pub mod avx512;
pub mod unzoomed;

use super::format::{END, MAX_TOTAL, QUARTER, REGISTER_BITS};
use super::weights::Weights;

/// The binary places of [`Bounds`].
const PLACES: u32 = 31;

// Rounding a bound up adds less than `range / 2^PLACES` to the product. That error must stay within
// `1 / total`, the least distance from `range * start / total` up to the next whole number.
const _: () = assert!((MAX_TOTAL as u64) << REGISTER_BITS <= 1 << PLACES);

/// A symbol's share as two binary fractions, so that narrowing needs no division. This is division
/// by an invariant integer, after Granlund and Montgomery.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    start: u32,
    end: u32,
}

impl Bounds {
    /// All of the interval. A step with these bounds only zooms.
    pub const WHOLE: Self = Self { start: 0, end: 1 << PLACES };

    /// The bounds of every symbol.
    pub fn table(weights: &Weights) -> [Self; END + 1] {
        let starts = weights.starts();
        let total = u64::from(starts[END + 1]);
        let fractions = starts.map(|start| (u64::from(start) << PLACES).div_ceil(total) as u32);
        std::array::from_fn(|symbol| Self { start: fractions[symbol], end: fractions[symbol + 1] })
    }
}

/// The registers between two symbols: `low < 2^15`, and `2^14 < range <= 2^16`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Interval {
    pub low: u32,
    pub range: u32,
}

/// What one symbol did to the interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SymbolStep {
    /// What narrowing added to `low`.
    pub offset: u32,
    /// How many zooms followed: 16 at most.
    pub shift: u32,
}

impl Interval {
    pub const FULL: Self = Self { low: 0, range: 1 << REGISTER_BITS };

    /// Where a symbol's part starts and ends, counted from `low`.
    #[inline(always)]
    pub fn cut(self, bounds: Bounds) -> (u32, u32) {
        let part = |bound: u32| ((u64::from(self.range) * u64::from(bound)) >> PLACES) as u32;
        (part(bounds.start), part(bounds.end))
    }

    /// Codes a symbol. A symbol of weight 0 leaves the range 0, and so does every later step.
    #[inline(always)]
    pub fn step(&mut self, bounds: Bounds) -> SymbolStep {
        let (offset, end) = self.cut(bounds);
        let low = self.low + offset;
        let high = self.low.wrapping_sub(1).wrapping_add(end);
        // E1 and E2 zoom once for each leading bit that agrees, so `low ^ high` counts them in
        // zeros. Then comes a place where `low` has 0 and `high` has 1. E3 zooms once for each
        // place right behind that one where `low` has 1 and `high` has 0. Moving those places one
        // to the left and clearing them adds as many zeros. With eight bits:
        //
        //     low                   1 0 1 1 0 1 0 0
        //     high                  1 1 0 0 1 1 1 0
        //     low ^ high            0 1 1 1 1 0 1 0    one E2
        //     (low & !high) << 1    0 1 1 0 0 0 0 0    two E3
        //     unsettled             0 0 0 1 1 0 1 0    three zooms
        let unsettled = (low ^ high) & !((low & !high) << 1);
        let shift = (unsettled as u16).leading_zeros();
        *self = Self { low: (low << shift) % (2 * QUARTER), range: (end - offset) << shift };
        SymbolStep { offset, shift }
    }

    /// The step that ends a stream: up to `01` or `10` and zeros, whichever lies inside.
    pub fn finish(self) -> SymbolStep {
        let point = if self.low < QUARTER { QUARTER } else { 2 * QUARTER };
        SymbolStep { offset: point - self.low, shift: 2 }
    }
}
