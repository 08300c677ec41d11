//! The same operations on two slices at once.
#![allow(unsafe_code, reason = "vector code; see the note on `Wider`")]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::avx2::{Wide, byte_indices, operations};
use super::definition::{Sixteen, Vector, Work};
use super::pair::Pair;
use crate::cpu::avx512::{average, multiply_high, opaque};
use crate::cpu::simd::Avx512;

pub fn run(_: Avx512, work: impl Work) {
    #[target_feature(enable = "avx512bw,popcnt,lzcnt,bmi1,bmi2")]
    fn boosted(work: impl Work) {
        work.run::<Wide, Wider, Pair<Wider>>();
    }
    // SAFETY: the first argument shows that `Avx2::detect` found the features.
    unsafe { boosted(work) }
}

/// Private, so only [`run`] can put it to use, and that takes the proof of AVX-512.
#[derive(Clone, Copy)]
struct Wider(__m512i);

impl Vector for Wider {
    const SLICES: usize = 2;

    operations! {
        add(a, b) = _mm512_add_epi16(a, b);
        subtract(a, b) = _mm512_sub_epi16(a, b);
        add_within(a, b) = _mm512_adds_epi16(a, b);
        times(a, b) = _mm512_mulhrs_epi16(a, b);
        signed_as(a, b) = _mm512_mullo_epi16(a, b);
        magnitude(a) = _mm512_abs_epi16(a);
        positive(a) = _mm512_srai_epi16::<15>(opaque(_mm512_subs_epi16(_mm512_setzero_si512(), a)));
        and(a, b) = _mm512_and_si512(a, b);
        xor(a, b) = _mm512_xor_si512(a, b);
        scale(a, b) = multiply_high(a, b);
        double(a) = _mm512_adds_epu16(a, a);
        halve(a) = _mm512_srli_epi16::<1>(a);
        average(a, b) = average(a, b);
    }

    #[inline(always)]
    fn load<'a>(of_slice: impl Fn(usize) -> &'a Sixteen) -> Self {
        // SAFETY: a `Wider` is used only where the processor has AVX-512.
        Self(unsafe {
            _mm512_inserti64x4::<1>(
                _mm512_castsi256_si512(cast(of_slice(0).0)),
                cast(of_slice(1).0),
            )
        })
    }

    #[inline(always)]
    fn store(self, mut for_slice: impl FnMut(usize, Sixteen)) {
        // SAFETY: as above.
        let (first, second) =
            unsafe { (_mm512_castsi512_si256(self.0), _mm512_extracti64x4_epi64::<1>(self.0)) };
        for_slice(0, Sixteen(cast(first)));
        for_slice(1, Sixteen(cast(second)));
    }

    #[inline(always)]
    fn all(value: i16) -> Self {
        // SAFETY: as above.
        Self(unsafe { _mm512_set1_epi16(value) })
    }

    #[inline(always)]
    fn spread(self, from: &Sixteen) -> Self {
        // SAFETY: as above.
        Self(unsafe { _mm512_shuffle_epi8(self.0, opaque(byte_indices::<Self>(from).0)) })
    }

    #[inline(always)]
    fn count_up_to(elements: &Sixteen, limit: u16) -> usize {
        Wide::count_up_to(elements, limit)
    }
}
