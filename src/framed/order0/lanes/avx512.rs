//! The decoder for the whole rows of a wide block, sixteen lanes to a vector.
#![allow(unsafe_code, reason = "vector code; each use has its own note")]

use std::arch::x86_64::*;

use bytemuck::{cast, cast_slice, pod_read_unaligned};

use super::rows::{Lanes, Slots, WIDE, WORD_BITS, Word};
use crate::cpu::simd::Avx512;
use crate::framed::order0::format::{TOTAL, TOTAL_BITS};

const VECTORS: usize = WIDE / 16;

/// Returns how many rows it took. It leaves those for which too few words remain to load at once.
pub fn decode(_: Avx512, lanes: &mut Lanes<'_>, slots: &Slots, output: &mut [u8]) -> Option<usize> {
    // SAFETY: the first argument shows that `Avx2::detect` found the features.
    unsafe { decode_rows(lanes, slots, output.as_chunks_mut().0) }
}

#[target_feature(enable = "avx512f,popcnt")]
fn decode_rows(lanes: &mut Lanes<'_>, slots: &Slots, rows: &mut [[u8; WIDE]]) -> Option<usize> {
    let all = |value: u32| _mm512_set1_epi32(value as i32);
    let mut codes: [__m512i; VECTORS] = pod_read_unaligned(cast_slice(lanes.codes));
    let mut ranges: [__m512i; VECTORS] = pod_read_unaligned(cast_slice(lanes.ranges));
    let [mut steps, mut targets] = [[all(0); VECTORS]; 2];
    let (mut words, mut seen, mut done) = (lanes.words, all(0), 0);
    for row in rows {
        let Some(window) = words.first_chunk::<WIDE>() else { break };
        let mut taken = 0;
        for n in 0..VECTORS {
            let short = _mm512_cmplt_epu32_mask(ranges[n], all(1 << WORD_BITS));
            let sixteen: [Word; 16] = *window[taken..].first_chunk()?;
            let fresh = _mm512_maskz_expand_epi32(short, _mm512_cvtepu16_epi32(cast(sixteen)));
            taken += short.count_ones() as usize;
            let code = _mm512_or_si512(
                _mm512_mask_slli_epi32::<WORD_BITS>(codes[n], short, codes[n]),
                fresh,
            );
            let step = _mm512_srli_epi32::<TOTAL_BITS>(_mm512_mask_slli_epi32::<WORD_BITS>(
                ranges[n], short, ranges[n],
            ));

            // A reciprocal of 14 bits errs by 1/4 at most in a target of 12. So the estimate, being
            // rounded, is right or one too high; then the remainder is negative.
            let estimate = _mm512_cvtps_epi32(_mm512_mul_ps(
                _mm512_cvtepu32_ps(code),
                _mm512_rcp14_ps(_mm512_cvtepi32_ps(step)),
            ));
            let remainder = _mm512_sub_epi32(code, _mm512_mullo_epi32(estimate, step));
            let target = _mm512_add_epi32(estimate, _mm512_srai_epi32::<31>(remainder));
            seen = _mm512_or_si512(seen, target);
            (codes[n], steps[n], targets[n]) =
                (code, step, _mm512_and_si512(target, all(TOTAL - 1)));
        }
        words = &words[taken..];

        // Through memory: a load is cheaper than an extraction.
        std::hint::black_box(&mut targets);
        for (n, bytes) in row.as_chunks_mut::<16>().0.iter_mut().enumerate() {
            let targets: &[u32; 16] = bytemuck::cast_ref(&targets[n]);
            // SAFETY: every target was masked to below `TOTAL`, the length of `slots`.
            let slot = gather(|lane| unsafe { *slots.get_unchecked(targets[lane] as usize) });
            let start = _mm512_and_si512(_mm512_srli_epi32::<8>(slot), all(0xfff));
            codes[n] = _mm512_sub_epi32(codes[n], _mm512_mullo_epi32(steps[n], start));
            ranges[n] = _mm512_mullo_epi32(
                steps[n],
                _mm512_add_epi32(_mm512_srli_epi32::<20>(slot), all(1)),
            );
            *bytes = cast(_mm512_cvtepi32_epi8(slot));
        }
        done += 1;
    }
    lanes.codes.copy_from_slice(&cast::<_, [u32; WIDE]>(codes));
    lanes.ranges.copy_from_slice(&cast::<_, [u32; WIDE]>(ranges));
    lanes.words = words;
    (_mm512_reduce_max_epu32(seen) < TOTAL).then_some(done)
}

/// Sixteen scalar loads, which are faster than a hardware gather.
#[inline]
#[target_feature(enable = "avx512f")]
fn gather(value_of: impl Fn(usize) -> u32) -> __m512i {
    let at = |lane: usize| value_of(lane) as i32;
    let four = |lane: usize| _mm_setr_epi32(at(lane), at(lane + 1), at(lane + 2), at(lane + 3));
    let eight = |lane: usize| _mm256_setr_m128i(four(lane), four(lane + 4));
    _mm512_inserti64x4::<1>(_mm512_castsi256_si512(eight(0)), eight(8))
}
