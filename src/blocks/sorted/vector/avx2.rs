//! The operations of a vector, each as a single instruction of AVX2.
#![allow(unsafe_code, reason = "vector code; see the note on `Wide`")]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Sixteen, Vector, VectorWork};
use crate::cpu::avx2::{average, multiply_high, opaque};
use crate::cpu::simd::{Avx2, Simd};

pub fn execute(proof: Avx2, work: impl VectorWork) {
    Simd::Avx2(proof).vectorize(
        #[inline(always)]
        || work.execute::<Wide>(),
    );
}

/// This type is private, so only [`execute`] can put it to use, and `execute` takes the proof of
/// AVX2.
#[derive(Clone, Copy)]
struct Wide(__m256i);

macro_rules! operations {
    ($($name:ident($a:ident $(, $b:ident)?) = $result:expr;)*) => {$(
        #[inline(always)]
        fn $name(self $(, Self($b): Self)?) -> Self {
            let Self($a) = self;
            // SAFETY: the type is used only where the processor has its instructions.
            Self(unsafe { $result })
        }
    )*};
}

impl Vector for Wide {
    operations! {
        add(a, b) = _mm256_add_epi16(a, b);
        subtract(a, b) = _mm256_sub_epi16(a, b);
        add_within(a, b) = _mm256_adds_epi16(a, b);
        times(a, b) = _mm256_mulhrs_epi16(a, b);
        signed_as(a, b) = _mm256_sign_epi16(a, b);
        magnitude(a) = _mm256_abs_epi16(a);
        positive(a) = _mm256_cmpgt_epi16(a, _mm256_setzero_si256());
        and(a, b) = _mm256_and_si256(a, b);
        xor(a, b) = _mm256_xor_si256(a, b);
        scale(a, b) = multiply_high(a, b);
        double(a) = _mm256_adds_epu16(a, a);
        halve(a) = _mm256_srli_epi16::<1>(a);
        average(a, b) = average(a, b);
    }

    #[inline(always)]
    fn load(elements: &Sixteen) -> Self {
        Self(cast(elements.0))
    }

    #[inline(always)]
    fn store(self) -> Sixteen {
        Sixteen(cast(self.0))
    }

    #[inline(always)]
    fn all(value: i16) -> Self {
        // SAFETY: a `Wide` is used only where the processor has AVX2.
        Self(unsafe { _mm256_set1_epi16(value) })
    }

    #[inline(always)]
    fn spread(self, from: &Sixteen) -> Self {
        // SAFETY: as above.
        Self(unsafe {
            // The two bytes of each element. The compiler works this out once.
            let doubled = _mm256_mullo_epi16(Self::load(from).0, _mm256_set1_epi16(0x202));
            _mm256_shuffle_epi8(self.0, opaque(_mm256_add_epi16(doubled, _mm256_set1_epi16(0x100))))
        })
    }

    #[inline(always)]
    fn count_up_to(self, limit: u16) -> usize {
        // SAFETY: as above.
        let lower = unsafe { _mm256_min_epu16(self.0, Self::all(limit as i16).0) };
        // SAFETY: as above.
        let mask = unsafe { _mm256_movemask_epi8(_mm256_cmpeq_epi16(lower, self.0)) };
        mask.count_ones() as usize / 2
    }
}
