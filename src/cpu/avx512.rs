//! What the AVX-512 kernels share.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::avx2::instruction;

instruction! {
    /// `a * b >> 16`, in 16-bit elements.
    multiply_high = "vpmulhuw", __m512i, zmm_reg, "avx512bw"
}

instruction! {
    /// `a << b`, in 32-bit elements.
    shift_left = "vpsllvd", __m512i, zmm_reg, "avx512f"
}

/// One byte for each of the 256 byte values.
pub type Plane = [__m512i; 4];

/// A table of 32-bit entries as four planes, which fit registers where a table needs gathers.
#[derive(Clone, Copy)]
pub struct PlaneTable([Plane; 4]);

impl PlaneTable {
    pub fn new(table: &[u32; 256]) -> Self {
        Self(std::array::from_fn(|plane| cast(table.map(|entry| (entry >> (8 * plane)) as u8))))
    }

    /// The entries of 64 bytes. Each 128 bits of result `n` hold the entries of the bytes
    /// `4n..4n + 4` of the same 128 bits of `bytes`.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi")]
    pub fn look_up(&self, bytes: __m512i) -> [__m512i; 4] {
        let upper = _mm512_movepi8_mask(bytes);
        let plane = |n: usize| {
            let [a, b, c, d] = self.0[n];
            let lower = _mm512_permutex2var_epi8(a, bytes, b);
            _mm512_mask_blend_epi8(upper, lower, _mm512_permutex2var_epi8(c, bytes, d))
        };
        let join = |low, high| [_mm512_unpacklo_epi8(low, high), _mm512_unpackhi_epi8(low, high)];
        let lows = join(plane(0), plane(1));
        let highs = join(plane(2), plane(3));
        let first = |n: usize| _mm512_unpacklo_epi16(lows[n], highs[n]);
        let second = |n: usize| _mm512_unpackhi_epi16(lows[n], highs[n]);
        [first(0), second(0), first(1), second(1)]
    }
}

#[inline]
#[target_feature(enable = "avx512f")]
pub fn all(value: u32) -> __m512i {
    _mm512_set1_epi32(value as i32)
}

/// Hides where a vector came from, so that the compiler keeps the instructions that were chosen.
#[inline]
#[target_feature(enable = "avx512f")]
#[allow(unsafe_code)]
pub fn opaque(mut vector: __m512i) -> __m512i {
    // SAFETY: the template is only a comment, so nothing is executed.
    unsafe {
        std::arch::asm!("/* {} */", inout(zmm_reg) vector, options(pure, nomem, nostack, preserves_flags))
    };
    vector
}

/// Turns sixteen rows of sixteen 32-bit elements into columns, by four perfect shuffles.
#[inline]
#[target_feature(enable = "avx512f")]
pub fn transpose(mut rows: [__m512i; 16]) -> [__m512i; 16] {
    let low = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    let high = _mm512_add_epi32(low, all(8));
    for _ in 0..4 {
        let before = rows;
        for n in 0..8 {
            rows[2 * n] = _mm512_permutex2var_epi32(before[n], low, before[n + 8]);
            rows[2 * n + 1] = _mm512_permutex2var_epi32(before[n], high, before[n + 8]);
        }
    }
    rows
}

/// Hides where a mask came from, as [`opaque`] does for a vector.
#[inline]
#[target_feature(enable = "avx512f")]
#[allow(unsafe_code)]
pub fn opaque_mask(mut mask: u16) -> u16 {
    // SAFETY: the template is only a comment, so nothing is executed.
    unsafe {
        std::arch::asm!("/* {} */", inout(kreg) mask, options(pure, nomem, nostack, preserves_flags))
    };
    mask
}
