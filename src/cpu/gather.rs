//! Looking up a vector of indices. On most processors, scalar loads are faster than the gather
//! instructions.
#![allow(unsafe_code, reason = "vector code; each use has its own note")]

use std::arch::x86_64::*;

use bytemuck::{Pod, cast_slice};

/// A vector of 32-bit indices, all below `N`.
#[derive(Clone, Copy)]
pub struct Indices<V, const N: usize>(V);

impl<V: Pod, const N: usize> Indices<V, N> {
    const MASK: i32 = {
        assert!(N.is_power_of_two() && N <= 1 << 31);
        (N - 1) as i32
    };

    /// The entries at eight of the indices, from `first` on.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn eight(&self, first: usize, table: &[u32; N]) -> __m256i {
        let pairs: &[u64] = cast_slice(std::slice::from_ref(&self.0));
        let two = |lane: usize| {
            // SAFETY: the read goes through a reference. Being volatile, the read stays a load,
            // which is cheaper than an extraction.
            let pair = unsafe { std::ptr::read_volatile(&pairs[lane / 2]) };
            // SAFETY: both constructors mask every index to below `N`.
            let at = |index: u32| unsafe { *table.get_unchecked(index as usize) as i32 };
            (at(pair as u32), at((pair >> 32) as u32))
        };
        let four = |lane: usize| {
            let (a, b) = two(lane);
            let (c, d) = two(lane + 2);
            _mm_setr_epi32(a, b, c, d)
        };
        _mm256_setr_m128i(four(first), four(first + 4))
    }
}

impl<const N: usize> Indices<__m256i, N> {
    /// The indices wrap around.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn of_eight(indices: __m256i) -> Self {
        Self(_mm256_and_si256(indices, _mm256_set1_epi32(Self::MASK)))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn gather(&self, table: &[u32; N]) -> __m256i {
        self.eight(0, table)
    }
}

impl<const N: usize> Indices<__m512i, N> {
    /// The indices wrap around.
    #[inline]
    #[target_feature(enable = "avx512f")]
    pub fn of_sixteen(indices: __m512i) -> Self {
        Self(_mm512_and_si512(indices, _mm512_set1_epi32(Self::MASK)))
    }

    #[inline]
    #[target_feature(enable = "avx512f")]
    pub fn gather<const IN_HARDWARE: bool>(&self, table: &[u32; N]) -> __m512i {
        if IN_HARDWARE {
            // SAFETY: the constructor masks every index to below `N`.
            return unsafe { _mm512_i32gather_epi32::<4>(self.0, table.as_ptr().cast()) };
        }
        _mm512_inserti64x4::<1>(_mm512_castsi256_si512(self.eight(0, table)), self.eight(8, table))
    }
}
