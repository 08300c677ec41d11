//! The kernels for the whole rows of a wide block, sixteen lanes to a vector.
#![allow(unsafe_code, reason = "vector code; each use has its own note")]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::rows::{Lanes, Notes, Row, ShareTable, Slots, WIDE, WORD_BITS, Word16, load, store};
use crate::blocks::order0::{TOTAL, TOTAL_BITS};
use crate::cpu::avx2::unrolled;
use crate::cpu::avx512::{PlaneTable, all};
use crate::cpu::gather::Indices;
use crate::cpu::simd::Avx512;

const VECTORS: usize = WIDE / 16;
type LaneRegister = [__m512i; VECTORS];

/// Which lanes take in a word, and the step once the word is in.
#[inline]
#[target_feature(enable = "avx512f")]
fn refill(range: __m512i) -> (__mmask16, __m512i) {
    let short = _mm512_cmplt_epu32_mask(range, all(1 << WORD_BITS));
    let step = _mm512_srli_epi32::<TOTAL_BITS>(range);
    (short, _mm512_mask_slli_epi32::<{ WORD_BITS - TOTAL_BITS }>(step, short, range))
}

#[target_feature(enable = "avx512bw,avx512vbmi")]
pub fn forward(_: Avx512, lanes: &mut [u32], bytes: &[u8], shares: &ShareTable, notes: Notes<'_>) {
    let mut ranges: LaneRegister = load(lanes);
    let shares = PlaneTable::new(shares);
    let order = _mm512_setr_epi32(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
    let rows = bytes.as_chunks::<WIDE>().0.iter().zip(notes.offsets.as_chunks_mut::<WIDE>().0);
    for ((&row, offsets), mask) in rows.zip(notes.masks) {
        let shares = shares.look_up(_mm512_permutexvar_epi32(order, cast(row)));
        let masks: &mut [u16; VECTORS] = bytemuck::cast_mut(mask);
        for n in 0..VECTORS {
            let step;
            (masks[n], step) = refill(ranges[n]);
            offsets.as_chunks_mut::<16>().0[n] =
                cast(_mm512_mullo_epi32(step, _mm512_and_si512(shares[n], all(0xffff))));
            ranges[n] = _mm512_mullo_epi32(step, _mm512_srli_epi32::<16>(shares[n]));
        }
    }
    store(lanes, ranges);
}

#[target_feature(enable = "avx512bw,avx512vbmi2,popcnt,bmi2")]
pub fn backward(_: Avx512, lanes: &mut [u32], notes: Notes<'_>, mut words: &mut [Word16]) {
    let mut codes: LaneRegister = load(lanes);
    let lows: __m512i = cast::<[u16; 32], _>(std::array::from_fn(|lane| 2 * lane as u16));
    for (offsets, mask) in notes.offsets.as_chunks::<WIDE>().0.iter().zip(&*notes.masks).rev() {
        for (code, &offsets) in codes.iter_mut().zip(offsets.as_chunks::<16>().0) {
            *code = _mm512_add_epi32(*code, cast(offsets));
        }
        for half in [1, 0] {
            let mask = bytemuck::cast_ref::<_, [u32; 2]>(mask)[half];
            let given = words.len();
            let low_words = _mm512_permutex2var_epi16(codes[2 * half], lows, codes[2 * half + 1]);
            let row;
            (words, row) = words.split_at_mut(given - mask.count_ones() as usize);
            let place = _bzhi_u32(u32::MAX, row.len() as u32);
            let collected = _mm512_mask_compress_epi16(low_words, mask, low_words);
            // SAFETY: `place` has a bit for each word of `row`, and the store touches no others.
            unsafe { _mm512_mask_storeu_epi16(row.as_mut_ptr().cast(), place, collected) };
        }
        for (code, &mask) in codes.iter_mut().zip(bytemuck::cast_ref::<_, [u16; VECTORS]>(mask)) {
            *code = _mm512_mask_srli_epi32::<WORD_BITS>(*code, mask, *code);
        }
    }
    store(lanes, codes);
}

#[target_feature(enable = "avx512f,popcnt")]
pub fn decode(
    cpu: Avx512,
    lanes: &mut Lanes<'_>,
    slots: &Slots,
    rows: &mut [Row],
) -> Option<usize> {
    match cpu.has_quick_gather {
        true => decode_rows::<true>(lanes, slots, rows),
        false => decode_rows::<false>(lanes, slots, rows),
    }
}

#[target_feature(enable = "avx512f,popcnt")]
fn decode_rows<const QUICK_GATHER: bool>(
    lanes: &mut Lanes<'_>,
    slots: &Slots,
    rows: &mut [Row],
) -> Option<usize> {
    let mut codes: LaneRegister = load(lanes.codes);
    let mut ranges: LaneRegister = load(lanes.ranges);
    let mut steps = [all(0); VECTORS];
    let mut targets = [Indices::of_sixteen(all(0)); VECTORS];
    let mut words = lanes.words;
    let mut seen = all(0);
    let mut done = 0;
    for row in rows {
        let Some(window) = words.first_chunk::<WIDE>() else { break };
        let mut taken = 0;
        unrolled! { n in [0, 1, 2, 3] {
            let (short, step) = refill(ranges[n]);
            let sixteen: [Word16; 16] = *window[taken..].first_chunk()?;
            let fresh = _mm512_maskz_expand_epi32(short, _mm512_cvtepu16_epi32(cast(sixteen)));
            taken += short.count_ones() as usize;
            let shifted = _mm512_mask_slli_epi32::<WORD_BITS>(codes[n], short, codes[n]);
            let code = _mm512_or_si512(shifted, fresh);
            // A reciprocal of 14 bits errs by 1/4 at most in a target of 12. So the estimate, being
            // rounded, is right or one too high; then the remainder is negative.
            let reciprocal = _mm512_rcp14_ps(_mm512_cvtepi32_ps(step));
            let estimate = _mm512_cvtps_epi32(_mm512_mul_ps(_mm512_cvtepu32_ps(code), reciprocal));
            let remainder = _mm512_sub_epi32(code, _mm512_mullo_epi32(estimate, step));
            let target = _mm512_add_epi32(estimate, _mm512_srai_epi32::<31>(remainder));
            seen = _mm512_or_si512(seen, target);
            (codes[n], steps[n], targets[n]) = (code, step, Indices::of_sixteen(target));
        }}
        words = &words[taken..];

        // Without this, the compiler starts first on the vector that it needs last.
        std::hint::black_box(&mut targets);
        unrolled! { n in [0, 1, 2, 3] {
            let slot = targets[n].gather::<QUICK_GATHER>(slots);
            let start = _mm512_and_si512(_mm512_srli_epi32::<8>(slot), all(0xfff));
            codes[n] = _mm512_sub_epi32(codes[n], _mm512_mullo_epi32(steps[n], start));
            ranges[n] = _mm512_mullo_epi32(steps[n], _mm512_srli_epi32::<20>(slot));
            row.as_chunks_mut::<16>().0[n] = cast(_mm512_cvtepi32_epi8(slot));
        }}
        done += 1;
    }
    store(lanes.codes, codes);
    store(lanes.ranges, ranges);
    lanes.words = words;
    (_mm512_reduce_max_epu32(seen) < TOTAL).then_some(done)
}
