//! The kernels for the whole rows of a wide block, eight lanes to a pair of vectors.

use std::arch::aarch64::*;

use bytemuck::{cast, must_cast};

use super::rows::{Lanes, Notes, Row, ShareTable, Slots, WIDE, WORD_BITS, Word16, load, store};
use crate::blocks::order0::{TOTAL, TOTAL_BITS};
use crate::cpu::simd::Neon;

const PAIRS: usize = WIDE / 8;
type Pair = [uint32x4_t; 2];
type LaneRegister = [Pair; PAIRS];

/// All that follows from which of eight lanes take in a word.
#[derive(Clone, Copy)]
struct Refill {
    /// The byte shuffles that deal eight words out to those lanes, and that collect those lanes'
    /// words at the end.
    deal: [u16; 8],
    collect: [u16; 8],
    /// For each lane, the right shift that gives its word back.
    shifts: [i32; 8],
    count: usize,
}

static REFILLS: [Refill; 256] = {
    let none = Refill { deal: [u16::MAX; 8], collect: [0; 8], shifts: [0; 8], count: 0 };
    let mut table = [none; 256];
    let mut entry = 0;
    while entry < 256 * 8 {
        let mask = entry / 8;
        let lane = entry % 8;
        if mask >> lane & 1 == 1 {
            let refill = &mut table[mask];
            refill.deal[lane] = 0x100 + 0x202 * refill.count as u16;
            refill.collect[8 - (mask >> lane).count_ones() as usize] = 0x100 + 0x202 * lane as u16;
            refill.shifts[lane] = -(WORD_BITS as i32);
            refill.count += 1;
        }
        entry += 1;
    }
    table
};

/// A bit for each of eight lanes that must take in a word, and the left shifts that make room for
/// the words.
#[inline]
#[target_feature(enable = "neon")]
fn refill(ranges: Pair) -> (u8, [int32x4_t; 2]) {
    let is_short = vceqzq_u16(vuzp2q_u16(cast(ranges[0]), cast(ranges[1])));
    let mask = vaddvq_u16(vandq_u16(is_short, must_cast([1u16, 2, 4, 8, 16, 32, 64, 128])));
    // A shift heeds only the low byte of its count.
    let shifts = vandq_u16(is_short, vdupq_n_u16(WORD_BITS as u16));
    (mask as u8, [cast(vzip1q_u16(shifts, shifts)), cast(vzip2q_u16(shifts, shifts))])
}

#[inline]
#[target_feature(enable = "neon")]
fn step(range: uint32x4_t, shift: int32x4_t) -> uint32x4_t {
    vshrq_n_u32::<{ TOTAL_BITS as i32 }>(vshlq_u32(range, shift))
}

/// The entries of `table` at four places.
#[inline]
#[target_feature(enable = "neon")]
fn gather<const N: usize>(table: &[u32; N], places: [usize; 4]) -> uint32x4_t {
    let mut entries = vdupq_n_u32(table[places[0] % N]);
    entries = vsetq_lane_u32::<1>(table[places[1] % N], entries);
    entries = vsetq_lane_u32::<2>(table[places[2] % N], entries);
    vsetq_lane_u32::<3>(table[places[3] % N], entries)
}

#[target_feature(enable = "neon")]
pub fn forward(_: Neon, lanes: &mut [u32], bytes: &[u8], shares: &ShareTable, notes: Notes<'_>) {
    let mut ranges: LaneRegister = load(lanes);
    let rows = bytes.as_chunks::<WIDE>().0.iter().zip(notes.offsets.as_chunks_mut::<WIDE>().0);
    for ((row, offsets), mask) in rows.zip(notes.masks) {
        let fours = row.as_chunks::<4>().0;
        let offsets = offsets.as_chunks_mut::<4>().0;
        let mut masks = [0; PAIRS];
        for (n, ranges) in ranges.iter_mut().enumerate() {
            let shifts;
            (masks[n], shifts) = refill(*ranges);
            for half in 0..2 {
                let step = step(ranges[half], shifts[half]);
                let share = gather(shares, fours[2 * n + half].map(usize::from));
                offsets[2 * n + half] =
                    cast(vmulq_u32(step, vandq_u32(share, vdupq_n_u32(0xffff))));
                ranges[half] = vmulq_u32(step, vshrq_n_u32::<16>(share));
            }
        }
        *mask = u64::from_le_bytes(masks);
    }
    store(lanes, ranges);
}

/// Stores eight words at a time, and so may overwrite up to eight words of earlier rows.
#[target_feature(enable = "neon")]
pub fn backward(_: Neon, lanes: &mut [u32], notes: Notes<'_>, mut words: &mut [Word16]) {
    let mut codes: LaneRegister = load(lanes);
    for (offsets, mask) in notes.offsets.as_chunks::<WIDE>().0.iter().zip(&*notes.masks).rev() {
        let window: &mut [Word16; WIDE] =
            words.last_chunk_mut().expect("the words of the first rows come before");
        let mut end = WIDE;
        let masks = mask.to_le_bytes();
        for n in (0..PAIRS).rev() {
            let refill = &REFILLS[usize::from(masks[n])];
            let (offsets, shifts): (Pair, [int32x4_t; 2]) =
                (cast(offsets.as_chunks::<8>().0[n]), cast(refill.shifts));
            let sums = [vaddq_u32(codes[n][0], offsets[0]), vaddq_u32(codes[n][1], offsets[1])];
            let lows = vuzp1q_u16(cast(sums[0]), cast(sums[1]));
            let collected: [Word16; 8] = cast(vqtbl1q_u8(cast(lows), cast(refill.collect)));
            window[end - 8..end].copy_from_slice(&collected);
            end -= refill.count;
            codes[n] = [vshlq_u32(sums[0], shifts[0]), vshlq_u32(sums[1], shifts[1])];
        }
        let rest = words.len() - WIDE + end;
        words = &mut words[..rest];
    }
    store(lanes, codes);
}

#[target_feature(enable = "neon")]
pub fn decode(_: Neon, lanes: &mut Lanes<'_>, slots: &Slots, rows: &mut [Row]) -> Option<usize> {
    let mut codes: LaneRegister = load(lanes.codes);
    let mut ranges: LaneRegister = load(lanes.ranges);
    let mut words = lanes.words;
    let mut seen = vdupq_n_u32(0);
    let mut done = 0;
    for row in rows {
        let Some(window) = words.first_chunk::<WIDE>() else { break };
        let mut taken = 0;
        for (n, bytes) in row.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let (mask, shifts) = refill(ranges[n]);
            let refill = &REFILLS[usize::from(mask)];
            let eight: [Word16; 8] = *window.get(taken..)?.first_chunk()?;
            let fresh: uint16x8_t = cast(vqtbl1q_u8(cast(eight), cast(refill.deal)));
            taken += refill.count;
            let shifted = [vshlq_u32(codes[n][0], shifts[0]), vshlq_u32(codes[n][1], shifts[1])];
            codes[n] =
                [vaddw_u16(shifted[0], vget_low_u16(fresh)), vaddw_high_u16(shifted[1], fresh)];
            let mut entries = [vdupq_n_u32(0); 2];
            for half in 0..2 {
                let step = step(ranges[n][half], shifts[half]);
                let target = divide(codes[n][half], step);
                seen = vorrq_u32(seen, target);
                let [low, high] = cast::<_, [u64; 2]>(target);
                let slot =
                    gather(slots, [low, low >> 32, high, high >> 32].map(|place| place as usize));
                let start = vandq_u32(vshrq_n_u32::<8>(slot), vdupq_n_u32(0xfff));
                codes[n][half] = vmlsq_u32(codes[n][half], step, start);
                ranges[n][half] = vmulq_u32(step, vshrq_n_u32::<20>(slot));
                entries[half] = slot;
            }
            *bytes = cast(vmovn_u16(vuzp1q_u16(cast(entries[0]), cast(entries[1]))));
        }
        words = &words[taken..];
        done += 1;
    }
    store(lanes.codes, codes);
    store(lanes.ranges, ranges);
    lanes.words = words;
    (vmaxvq_u32(seen) < TOTAL).then_some(done)
}

/// `code / step`, for a code below the range.
///
/// The estimate in floats, being rounded, is right or one too high; then the remainder is negative.
#[inline]
#[target_feature(enable = "neon")]
fn divide(code: uint32x4_t, step: uint32x4_t) -> uint32x4_t {
    let estimate = vcvtnq_u32_f32(vdivq_f32(vcvtq_f32_u32(code), vcvtq_f32_u32(step)));
    cast(vsraq_n_s32::<31>(cast(estimate), cast(vmlsq_u32(code, estimate, step))))
}
