//! [`Interval::step`] for sixteen coders, as the 32-bit elements of one vector.
//!
//! A register lies in the top half of its element, so that its leading zeros are the element's.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::Interval;
use crate::cpu::avx512::{all, opaque, shift_left};

pub const WIDTH: usize = 16;
pub const TOP: u32 = 0xffff_0000;

#[derive(Clone, Copy)]
pub struct Intervals {
    low: __m512i,
    /// As a plain number.
    pub range: __m512i,
}

impl Intervals {
    pub fn pack(intervals: [Interval; WIDTH]) -> Self {
        let low = cast(intervals.map(|one| one.low << 16));
        Self { low, range: cast(intervals.map(|one| one.range)) }
    }

    pub fn unpack(self) -> [Interval; WIDTH] {
        let [low, range]: [[u32; WIDTH]; 2] = cast([self.low, self.range]);
        std::array::from_fn(|lane| Interval { low: low[lane] >> 16, range: range[lane] })
    }

    /// Narrows to a cut whose two ends are in the top halves, and zooms. Returns the shift.
    #[inline]
    #[target_feature(enable = "avx512cd")]
    pub fn narrow(&mut self, offset: __m512i, end: __m512i) -> __m512i {
        let bottom = _mm512_add_epi32(self.low, offset);
        let top = _mm512_add_epi32(opaque(_mm512_add_epi32(self.low, all(TOP))), end);
        // `bottom & !top & TOP`, and `bottom ^ top | !TOP`.
        let straddling = _mm512_ternarylogic_epi32::<0x20>(bottom, top, all(TOP));
        let differing = _mm512_ternarylogic_epi32::<0x7d>(bottom, top, all(TOP));
        let unsettled = _mm512_andnot_si512(_mm512_add_epi32(straddling, straddling), differing);
        let shift = _mm512_lzcnt_epi32(unsettled);
        let width =
            _mm512_srli_epi32::<16>(_mm512_sub_epi32(end, _mm512_and_si512(offset, all(TOP))));
        self.range = shift_left(width, shift);
        let zoomed = shift_left(_mm512_and_si512(bottom, all(TOP)), shift);
        self.low = _mm512_and_si512(zoomed, all(u32::MAX >> 1));
        shift
    }
}
