//! [`Interval::step`] for sixteen coders, as the 16-bit elements of one vector.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::Interval;
use crate::classic::format::END;
use crate::classic::weights::Weights;
use crate::cpu::avx2::{average, join16, join32, multiply_high, opaque, swap_bytes};

pub const WIDTH: usize = 16;

/// Each symbol's start and end as 32-bit fractions of the total, rounded up, the end on top.
///
/// The end symbol's end does not fit: its part ends at `range`, whatever the bound gives.
pub fn bounds(weights: &Weights) -> [u64; END + 1] {
    let total = u64::from(weights.total());
    let fractions =
        weights.starts().map(|start| (u64::from(start) << 32).div_ceil(total).min(u32::MAX.into()));
    std::array::from_fn(|symbol| fractions[symbol] | fractions[symbol + 1] << 32)
}

#[derive(Clone, Copy)]
pub struct Intervals {
    low: __m256i,
    /// The full range, 2^16, stands as 0.
    pub range: __m256i,
}

/// The zooms after one symbol.
#[derive(Clone, Copy)]
pub struct Zooms {
    pub shift: __m256i,
    /// 2 to the power of `shift`, modulo 2^16. AVX2 shifts 16-bit elements apart only by
    /// multiplying.
    pub power: __m256i,
}

impl Intervals {
    pub fn pack(intervals: [Interval; WIDTH]) -> Self {
        let low = cast(intervals.map(|one| one.low as u16));
        Self { low, range: cast(intervals.map(|one| one.range as u16)) }
    }

    pub fn unpack(self) -> [Interval; WIDTH] {
        let [low, range]: [[u16; WIDTH]; 2] = cast([self.low, self.range]);
        let range = range.map(|range| u32::from(range.wrapping_sub(1)) + 1);
        std::array::from_fn(|lane| Interval { low: low[lane].into(), range: range[lane] })
    }

    /// Where the symbols' parts start and end, given their [`bounds`] as [`quarters`].
    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn cut(self, bounds: [__m256i; 4]) -> (__m256i, __m256i) {
        let [start_low, start_high, end_low, end_high] = bounds;
        (part(self.range, start_high, start_low), part(self.range, end_high, end_low))
    }

    /// Narrows to a cut, and zooms.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn narrow(&mut self, offset: __m256i, end: __m256i) -> Zooms {
        let low = _mm256_add_epi16(self.low, offset);
        let high = _mm256_add_epi16(_mm256_sub_epi16(self.low, _mm256_set1_epi16(1)), end);
        let straddling = _mm256_andnot_si256(high, low);
        let differing = _mm256_xor_si256(low, high);
        let unsettled = _mm256_andnot_si256(_mm256_add_epi16(straddling, straddling), differing);
        let (shift, power) = leading_zeros(unsettled);
        self.low = _mm256_and_si256(_mm256_mullo_epi16(low, power), _mm256_set1_epi16(0x7fff));
        self.range = _mm256_mullo_epi16(_mm256_sub_epi16(end, offset), power);
        Zooms { shift, power }
    }
}

/// Each lane's 64-bit word as four vectors of 16-bit parts, the lowest first.
///
/// Scalar loads and these shuffles are faster than hardware gathers.
#[inline]
#[target_feature(enable = "avx2")]
pub fn quarters(mut word_of: impl FnMut(usize) -> u64) -> [__m256i; 4] {
    let mut at = |lane: usize| opaque(_mm256_set1_epi64x(word_of(lane) as i64));
    let mut pair = |lane: usize| _mm256_blend_epi32::<0b1100_1100>(at(lane), at(lane + 4));
    let mut four = |lane: usize| _mm256_blend_epi32::<0b1111_0000>(pair(lane), pair(lane + 8));
    let [starts, ends, more_starts, more_ends] =
        join32(join16(four(0), four(1)), join16(four(2), four(3)));
    [
        _mm256_unpacklo_epi64(starts, more_starts),
        _mm256_unpackhi_epi64(starts, more_starts),
        _mm256_unpacklo_epi64(ends, more_ends),
        _mm256_unpackhi_epi64(ends, more_ends),
    ]
}

/// `range` times the 32-bit fraction `high:low`, rounded down.
///
/// The average finds the carry between the partial products. The average rounds up, which adds
/// 2^-16 to the fraction's own error of 2^-16; together they stay below the 2^-14 that would
/// matter.
#[inline]
#[target_feature(enable = "avx2")]
fn part(range: __m256i, high: __m256i, low: __m256i) -> __m256i {
    let if_full = _mm256_and_si256(_mm256_cmpeq_epi16(range, _mm256_setzero_si256()), high);
    let middle = average(_mm256_mullo_epi16(range, high), multiply_high(range, low));
    let upper = _mm256_or_si256(multiply_high(range, high), if_full);
    _mm256_add_epi16(upper, _mm256_srli_epi16::<15>(middle))
}

/// The leading zeros of each element, and 2 to that power modulo 2^16, by nibble tables.
#[inline]
#[target_feature(enable = "avx2")]
fn leading_zeros(value: __m256i) -> (__m256i, __m256i) {
    let table = |entries: [u8; 16], index: __m256i| _mm256_shuffle_epi8(cast([entries; 2]), index);
    let nibbles = _mm256_and_si256(_mm256_srli_epi16::<4>(value), _mm256_set1_epi8(15));
    let upper = table([16, 3, 2, 2, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0], nibbles);
    // A byte with its top bit set looks up 0, which is also its right count.
    let lower = table([16, 7, 6, 6, 5, 5, 5, 5, 4, 4, 4, 4, 4, 4, 4, 4], value);
    let bytes = _mm256_add_epi8(_mm256_min_epu8(upper, lower), _mm256_set1_epi16(8));
    let count = _mm256_min_epu8(bytes, swap_bytes(bytes));
    // The low byte looks up `count`, pushed so that 16 sets the top bit; the high one `count - 8`.
    let index = _mm256_add_epi8(count, _mm256_set1_epi16(i16::from_le_bytes([0x70, 0xf8])));
    let power = table([1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0], index);
    (_mm256_and_si256(count, _mm256_set1_epi16(0xff)), power)
}
