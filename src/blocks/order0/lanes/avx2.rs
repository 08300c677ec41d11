//! The kernels for the whole rows of a wide block, eight lanes to a vector.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::rows::{Lanes, Notes, Row, ShareTable, Slots, WIDE, WORD_BITS, Word16, load, store};
use crate::blocks::order0::{TOTAL, TOTAL_BITS};
use crate::cpu::avx2::{opaque, unrolled};
use crate::cpu::gather::Indices;
use crate::cpu::simd::Avx2;

const VECTORS: usize = WIDE / 8;
type LaneRegister = [__m256i; VECTORS];

/// For each mask of eight lanes, the byte shuffle that deals eight words out to those lanes.
static DEAL: [__m256i; 256] = {
    let mut table = [[u32::MAX; 8]; 256];
    let mut entry = 0;
    while entry < 256 * 8 {
        let mask = entry / 8;
        let lane = entry % 8;
        if mask >> lane & 1 == 1 {
            table[mask][lane] = 0xffff_0100 + 0x202 * (mask & ((1 << lane) - 1)).count_ones();
        }
        entry += 1;
    }
    bytemuck::must_cast(table)
};

/// For each mask, the byte shuffle that collects the masked ones of eight words at the end of the
/// vector.
static COLLECT: [__m128i; 256] = {
    let mut table = [[0u16; 8]; 256];
    let mut entry = 0;
    while entry < 256 * 8 {
        let mask = entry / 8;
        let lane = entry % 8;
        if mask >> lane & 1 == 1 {
            table[mask][8 - (mask >> lane).count_ones() as usize] = 0x100 + 0x202 * lane as u16;
        }
        entry += 1;
    }
    bytemuck::must_cast(table)
};

#[inline]
#[target_feature(enable = "avx2")]
fn all(value: u32) -> __m256i {
    _mm256_set1_epi32(value as i32)
}

/// Eight scalar loads and seven blends, which are faster than a hardware gather.
#[inline]
#[target_feature(enable = "avx2")]
fn gather(value_of: impl Fn(usize) -> u32) -> __m256i {
    let at = |lane: usize| opaque(all(value_of(lane)));
    let pair = |lane: usize| _mm256_blend_epi32::<0b1010_1010>(at(lane), at(lane + 1));
    let four = |lane: usize| _mm256_blend_epi32::<0b1100_1100>(pair(lane), pair(lane + 2));
    _mm256_blend_epi32::<0b1111_0000>(four(0), four(4))
}

/// Which lanes take in a word, the shift that makes room for the word, and the step after the
/// shift.
#[inline]
#[target_feature(enable = "avx2")]
fn refill(range: __m256i) -> (usize, __m256i, __m256i) {
    let short = _mm256_cmpeq_epi32(_mm256_srli_epi32::<{ WORD_BITS as i32 }>(range), all(0));
    let shift = _mm256_and_si256(short, all(WORD_BITS));
    let step = _mm256_srli_epi32::<{ TOTAL_BITS as i32 }>(_mm256_sllv_epi32(range, shift));
    (_mm256_movemask_ps(cast(short)) as usize, shift, step)
}

#[target_feature(enable = "avx2")]
pub fn forward(_: Avx2, lanes: &mut [u32], bytes: &[u8], shares: &ShareTable, notes: Notes<'_>) {
    let mut ranges: LaneRegister = load(lanes);
    let rows = bytes.as_chunks::<WIDE>().0.iter().zip(notes.offsets.as_chunks_mut::<WIDE>().0);
    for ((row, offsets), mask) in rows.zip(notes.masks) {
        let masks: &mut [u8; VECTORS] = bytemuck::cast_mut(mask);
        unrolled! { n in [0, 1, 2, 3, 4, 5, 6, 7] {
            let (mask, _, step) = refill(ranges[n]);
            masks[n] = mask as u8;
            let share = gather(|lane| shares[usize::from(row[8 * n + lane])]);
            offsets.as_chunks_mut::<8>().0[n] =
                cast(_mm256_mullo_epi32(step, _mm256_and_si256(share, all(0xffff))));
            ranges[n] = _mm256_mullo_epi32(step, _mm256_srli_epi32::<16>(share));
        }}
    }
    store(lanes, ranges);
}

/// Stores eight words at a time, and so may overwrite up to eight words of earlier rows.
#[target_feature(enable = "avx2,popcnt")]
pub fn backward(_: Avx2, lanes: &mut [u32], notes: Notes<'_>, mut words: &mut [Word16]) {
    let mut codes: LaneRegister = load(lanes);
    for (offsets, mask) in notes.offsets.as_chunks::<WIDE>().0.iter().zip(&*notes.masks).rev() {
        let window: &mut [Word16; WIDE] =
            words.last_chunk_mut().expect("the words of the first rows come before");
        let mut end = WIDE;
        unrolled! { n in [7, 6, 5, 4, 3, 2, 1, 0] {
            let mask = bytemuck::cast_ref::<_, [u8; VECTORS]>(mask)[n];
            let code = _mm256_add_epi32(codes[n], cast(offsets.as_chunks::<8>().0[n]));
            let halves = _mm256_shuffle_epi8(code, cast([[0u8, 1, 4, 5, 8, 9, 12, 13]; 4]));
            let lows = _mm256_castsi256_si128(_mm256_permute4x64_epi64::<0b1000>(halves));
            let collected: [Word16; 8] = cast(_mm_shuffle_epi8(lows, COLLECT[usize::from(mask)]));
            window[end - 8..end].copy_from_slice(&collected);
            end -= mask.count_ones() as usize;
            // Bit 4 of a lane's entry in `DEAL` is clear if the lane takes a word, and set if not.
            let shift = _mm256_andnot_si256(DEAL[usize::from(mask)], all(WORD_BITS));
            codes[n] = _mm256_srlv_epi32(code, shift);
        }}
        let rest = words.len() - WIDE + end;
        words = &mut words[..rest];
    }
    store(lanes, codes);
}

#[target_feature(enable = "avx2,popcnt")]
pub fn decode(_: Avx2, lanes: &mut Lanes<'_>, slots: &Slots, rows: &mut [Row]) -> Option<usize> {
    let mut codes: LaneRegister = load(lanes.codes);
    let mut ranges: LaneRegister = load(lanes.ranges);
    let mut words = lanes.words;
    let [mut steps, mut bytes] = [[all(0); VECTORS]; 2];
    let mut targets = [Indices::of_eight(all(0)); VECTORS];
    let mut seen = all(0);
    let mut done = 0;
    for row in rows {
        let Some(window) = words.first_chunk::<WIDE>() else { break };
        // All the targets first: by the time the last is under way, the first is ready.
        let mut taken = 0;
        unrolled! { n in [0, 1, 2, 3, 4, 5, 6, 7] {
            let (mask, shift, step) = refill(ranges[n]);
            let eight: [Word16; 8] = *window[taken..].first_chunk()?;
            let fresh = _mm256_shuffle_epi8(cast([eight; 2]), DEAL[mask]);
            taken += mask.count_ones() as usize;
            let code = _mm256_or_si256(_mm256_sllv_epi32(codes[n], shift), fresh);
            let target = divide(code, step);
            seen = _mm256_or_si256(seen, target);
            (codes[n], steps[n], targets[n]) = (code, step, Indices::of_eight(target));
        }}
        words = &words[taken..];

        // Without this, the compiler starts first on the vector that it needs last.
        std::hint::black_box(&mut targets);
        unrolled! { n in [0, 1, 2, 3, 4, 5, 6, 7] {
            let slot = targets[n].gather(slots);
            let start = _mm256_and_si256(_mm256_srli_epi32::<8>(slot), all(0xfff));
            let weight = _mm256_srli_epi32::<20>(slot);
            codes[n] = _mm256_sub_epi32(codes[n], _mm256_mullo_epi32(steps[n], start));
            ranges[n] = _mm256_mullo_epi32(steps[n], weight);
            bytes[n] = _mm256_and_si256(slot, all(0xff));
        }}
        let pack = |n: usize| {
            let pair = |n: usize| _mm256_packus_epi32(bytes[n], bytes[n + 1]);
            let order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
            _mm256_permutevar8x32_epi32(_mm256_packus_epi16(pair(n), pair(n + 2)), order)
        };
        *row = cast([pack(0), pack(4)]);
        done += 1;
    }
    store(lanes.codes, codes);
    store(lanes.ranges, ranges);
    lanes.words = words;
    cast::<_, [u32; 8]>(seen).iter().all(|&targets| targets < TOTAL).then_some(done)
}

/// `code / step`, for a code below the range.
///
/// The estimate in floats, being rounded, is right or one too high; then the remainder is negative.
/// The code is halved since conversion is signed, and the division need not wait for the code.
#[inline]
#[target_feature(enable = "avx2")]
fn divide(code: __m256i, step: __m256i) -> __m256i {
    let reciprocal = _mm256_div_ps(_mm256_set1_ps(2.0), _mm256_cvtepi32_ps(step));
    let half = _mm256_cvtepi32_ps(_mm256_srli_epi32::<1>(code));
    let estimate = _mm256_cvtps_epi32(_mm256_mul_ps(half, reciprocal));
    let remainder = _mm256_sub_epi32(code, _mm256_mullo_epi32(estimate, step));
    _mm256_add_epi32(estimate, _mm256_srai_epi32::<31>(remainder))
}
