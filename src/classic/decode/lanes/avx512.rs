//! The decoders as the 32-bit elements of one or two vectors.

use std::arch::x86_64::*;

use bytemuck::{Zeroable, cast, cast_ref};

use super::tile::{DecoderTile, INPUT_LIMIT, TILE};
use crate::classic::decode::registers::Cursor;
use crate::classic::decode::serial::SerialDecoder;
use crate::classic::format::MAX_TOTAL;
use crate::classic::interval::avx512::{Intervals, TOP, WIDTH};
use crate::cpu::avx512::{all, multiply_high, opaque, opaque_mask, transpose};
use crate::cpu::gather::Indices;
use crate::cpu::simd::Avx512;

/// The symbols that one load of input serves, and whose bytes fill an element.
const STEPS: usize = 4;
const _: () = assert!(TILE.is_multiple_of(STEPS * WIDTH));

pub struct Avx512Decoder {
    /// For each target, from the top: its owner's weight (8 bits), the byte (8), and its start
    /// (16).
    slots: Box<[u32; MAX_TOTAL as usize]>,
    total: u32,
    /// `2^48 / total`, rounded up, in 16-bit parts from the lowest.
    reciprocal: [u32; 3],
    proof: Avx512,
}

/// Sixteen lanes.
struct Group {
    intervals: Intervals,
    value: __m512i,
    /// The next bit, counted from the start of the lane's input, and the 64 bits from there on.
    bit: __m512i,
    unread: [__m512i; 2],
    /// The last bytes decoded.
    bytes: __m512i,
    highest_target: __m512i,
}

/// The parts of the intervals that the targets' owners have, with both ends in the top halves.
#[derive(Clone, Copy)]
struct Cut {
    slot: __m512i,
    offset: __m512i,
    end: __m512i,
    /// The lanes whose code lies above their part.
    too_low: __mmask16,
}

impl Avx512Decoder {
    /// The total must be 2 or more.
    pub fn new(decoder: &SerialDecoder, proof: Avx512) -> Self {
        let mut slots: Box<[u32; MAX_TOTAL as usize]> = bytemuck::zeroed_box();
        for (symbol, pair) in decoder.weights.starts().windows(2).enumerate() {
            let slot = (pair[1] - pair[0]) << 24 | u32::from(symbol as u8) << 16 | pair[0];
            slots[pair[0] as usize..pair[1] as usize].fill(slot);
        }
        let reciprocal = (1u64 << 48).div_ceil(decoder.total().into());
        let reciprocal = [0, 16, 32].map(|shift| u32::from((reciprocal >> shift) as u16));
        Self { slots, total: decoder.total(), reciprocal, proof }
    }

    #[allow(unsafe_code)]
    pub fn decode(&self, tile: &mut DecoderTile, lanes: usize) {
        // SAFETY: `proof` shows that `Simd::detect` found the features.
        unsafe {
            match (lanes <= WIDTH, self.proof.has_quick_gather) {
                (true, false) => self.decode_groups::<1, false>(tile),
                (true, true) => self.decode_groups::<1, true>(tile),
                (false, false) => self.decode_groups::<2, false>(tile),
                (false, true) => self.decode_groups::<2, true>(tile),
            }
        }
    }

    #[target_feature(enable = "avx512bw,avx512cd,avx512vbmi2")]
    fn decode_groups<const GROUPS: usize, const QUICK_GATHER: bool>(&self, tile: &mut DecoderTile) {
        let mut groups: [Group; GROUPS] = std::array::from_fn(|n| Group::load(tile, n * WIDTH));
        for block in 0..TILE / 64 {
            let mut columns = [[all(0); WIDTH]; GROUPS];
            #[expect(clippy::needless_range_loop, reason = "each group has its own row")]
            for column in 0..WIDTH {
                for (n, group) in groups.iter_mut().enumerate() {
                    group.refill(&tile.input.as_chunks().0[n]);
                }
                for _ in 0..STEPS {
                    let mut targets = [all(0); GROUPS];
                    for n in 0..GROUPS {
                        targets[n] = self.estimate(&groups[n]);
                    }
                    let mut cuts =
                        [Cut { slot: all(0), offset: all(0), end: all(0), too_low: 0 }; GROUPS];
                    loop {
                        for n in 0..GROUPS {
                            cuts[n] = self.cut::<QUICK_GATHER>(&groups[n], targets[n]);
                        }
                        if cuts.iter().fold(0, |any, cut| any | cut.too_low) == 0 {
                            break;
                        }
                        std::hint::cold_path();
                        for n in 0..GROUPS {
                            let target = targets[n];
                            targets[n] =
                                _mm512_mask_add_epi32(target, cuts[n].too_low, target, all(1));
                        }
                    }
                    for n in 0..GROUPS {
                        groups[n].remove(targets[n], cuts[n]);
                    }
                }
                for n in 0..GROUPS {
                    columns[n][column] = groups[n].bytes;
                }
            }
            for (outputs, columns) in tile.output.chunks_mut(WIDTH).zip(columns) {
                for (output, row) in outputs.iter_mut().zip(transpose(columns)) {
                    output.as_chunks_mut::<64>().0[block] = cast(row);
                }
            }
        }
        for (n, group) in groups.into_iter().enumerate() {
            group.store(tile, n * WIDTH, self.total);
        }
    }

    /// The targets, `((value + 1) * total - 1) / range`, by way of floats. The floats are biased so
    /// that rounding never makes a target too high, and very seldom too low.
    #[inline]
    #[target_feature(enable = "avx512f")]
    fn estimate(&self, group: &Group) -> __m512i {
        let total = _mm512_set1_ps(self.total as f32 * (1.0 - 2.0 * f32::EPSILON));
        let scale = _mm512_div_ps(total, _mm512_cvtepi32_ps(group.intervals.range));
        let next = _mm512_cvtepi32_ps(_mm512_add_epi32(group.value, all(1)));
        _mm512_cvttps_epi32(_mm512_mul_ps(scale, next))
    }

    #[inline]
    #[target_feature(enable = "avx512bw,avx512cd,avx512vbmi2")]
    fn cut<const QUICK_GATHER: bool>(&self, group: &Group, targets: __m512i) -> Cut {
        // `range / total` with 32 binary places, as its lowest 16 bits and the rest. The quotient
        // is too high by 2^-31 at most. That error, times a start, stays below the `1 / total` that
        // would matter.
        let times =
            |part: usize| _mm512_mullo_epi32(group.intervals.range, all(self.reciprocal[part]));
        let fine =
            _mm512_add_epi32(_mm512_add_epi32(times(1), all(1)), _mm512_srli_epi32::<16>(times(0)));
        let coarse = _mm512_add_epi32(times(2), _mm512_srli_epi32::<16>(fine));
        let part =
            |bound| _mm512_add_epi32(_mm512_mullo_epi32(coarse, bound), multiply_high(fine, bound));

        let slot = Indices::of_sixteen(targets).gather::<QUICK_GATHER>(&self.slots);
        let start = _mm512_andnot_si512(all(TOP), slot);
        let end = part(_mm512_add_epi32(start, _mm512_srli_epi32::<24>(slot)));
        // Less one, since the end of the full range wraps around to 0.
        let last = _mm512_srli_epi32::<16>(_mm512_add_epi32(end, all(TOP)));
        Cut { slot, offset: part(start), end, too_low: _mm512_cmpgt_epi32_mask(group.value, last) }
    }
}

impl Group {
    #[inline]
    #[target_feature(enable = "avx512cd,avx512vbmi2")]
    fn remove(&mut self, targets: __m512i, Cut { slot, offset, end, .. }: Cut) {
        self.highest_target = _mm512_max_epi32(self.highest_target, targets);
        self.bytes = _mm512_shrdi_epi32::<8>(self.bytes, _mm512_srli_epi32::<16>(slot));
        let shift = self.intervals.narrow(offset, end);
        let [first, second] = self.unread;
        let distance = _mm512_sub_epi32(self.value, _mm512_srli_epi32::<16>(offset));
        let funnel = |high, low| _mm512_shldv_epi32(high, low, shift);
        self.value = funnel(distance, first);
        self.unread = [funnel(first, second), funnel(second, second)];
        self.bit = _mm512_add_epi32(self.bit, shift);
    }
    fn load(tile: &DecoderTile, first: usize) -> Self {
        let cursors: [Cursor; WIDTH] = std::array::from_fn(|lane| tile.cursors[first + lane]);
        Self {
            intervals: Intervals::pack(cursors.map(|cursor| cursor.interval)),
            value: cast(cursors.map(|cursor| cursor.value)),
            bit: cast(cursors.map(|cursor| (cursor.bit % 8) as u32)),
            unread: Zeroable::zeroed(),
            bytes: Zeroable::zeroed(),
            highest_target: Zeroable::zeroed(),
        }
    }

    fn store(self, tile: &mut DecoderTile, first: usize, total: u32) {
        let [value, bit, highest]: [[u32; WIDTH]; 3] =
            cast([self.value, self.bit, self.highest_target]);
        for (lane, interval) in self.intervals.unpack().into_iter().enumerate() {
            let cursor = &mut tile.cursors[first + lane];
            let bit = cursor.origin() + u64::from(bit[lane]);
            *cursor = Cursor { bit, interval, value: value[lane] };
            tile.met_end[first + lane] = highest[lane] == total - 1;
        }
    }

    /// Loads sixteen bytes in each lane, and turns their first twelve into three vectors.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi2")]
    fn refill(&mut self, input: &[[u8; INPUT_LIMIT + 64]; WIDTH]) {
        let places = _mm512_srli_epi32::<3>(self.bit);
        let places: &[u32; WIDTH] = cast_ref(std::hint::black_box(&places));
        let at = |lane: usize| -> __m128i {
            bytemuck::pod_read_unaligned(&input[lane][places[lane] as usize % INPUT_LIMIT..][..16])
        };
        let four = |lane: usize| {
            let two = |lane: usize| {
                let first = _mm512_broadcast_i32x4(at(lane));
                _mm512_mask_broadcast_i32x4(first, opaque_mask(0xf0f0), at(lane + 4))
            };
            opaque(_mm512_mask_blend_epi32(opaque_mask(0xff00), two(lane), two(lane + 8)))
        };
        let a = four(0);
        let b = four(1);
        let c = four(2);
        let d = four(3);
        let ab = _mm512_unpacklo_epi32(a, b);
        let cd = _mm512_unpacklo_epi32(c, d);
        let order = cast([[3u8, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12]; 4]);
        let swap = |words| _mm512_shuffle_epi8(opaque(words), order);
        let first = swap(_mm512_unpacklo_epi64(ab, cd));
        let second = swap(_mm512_unpackhi_epi64(ab, cd));
        let third =
            swap(_mm512_unpacklo_epi64(_mm512_unpackhi_epi32(a, b), _mm512_unpackhi_epi32(c, d)));
        let used = _mm512_and_si512(self.bit, all(7));
        self.unread =
            [_mm512_shldv_epi32(first, second, used), _mm512_shldv_epi32(second, third, used)];
    }
}
