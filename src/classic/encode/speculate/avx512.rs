//! The sixteen encoders as the 32-bit elements of one vector, with their tables in registers.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::tile::{self, EncoderTile, LANES, LaneStates, TILE, TermRow};
use crate::classic::encode::sum::{TERM_STEPS, Tail};
use crate::classic::interval::avx2::bounds;
use crate::classic::interval::avx512::{Intervals, TOP};
use crate::classic::weights::Weights;
use crate::cpu::avx512::{PlaneTable, all, multiply_high, transpose};
use crate::cpu::simd::Avx512;

/// A 64-bit number for each lane: the even lanes, then the odd ones.
type Longs = [__m512i; 2];

const fn slot(lane: usize) -> usize {
    lane % 2 * 8 + lane / 2
}

pub struct Avx512Encoder {
    starts: PlaneTable,
    ends: PlaneTable,
    _proof: Avx512,
}

impl Avx512Encoder {
    pub fn new(weights: &Weights, proof: Avx512) -> Self {
        let bounds = bounds(weights);
        let half = |shift: u32| {
            PlaneTable::new(&std::array::from_fn(|byte| (bounds[byte] >> shift) as u32))
        };
        Self { starts: half(0), ends: half(32), _proof: proof }
    }

    #[allow(unsafe_code)]
    pub fn encode(&self, lanes: &mut LaneStates, tile: &EncoderTile<'_>, sums: &mut [u8]) {
        // SAFETY: `_proof` shows that `Simd::detect` found the features.
        unsafe { self.encode_tile(lanes, tile, sums) }
    }

    #[target_feature(enable = "avx512bw,avx512cd,avx512vbmi")]
    fn encode_tile(&self, lanes: &mut LaneStates, tile: &EncoderTile<'_>, sums: &mut [u8]) {
        let mut intervals = Intervals::pack(lanes.intervals);
        // Eight times the bytes before the tail, plus the bits ahead of the window beyond the first
        // eight.
        let positions = lanes.tails.map(|tail| 8 * tail.len as u32 + tail.ahead - 8);
        let mut position: __m512i = cast(positions);
        let mut bits = [0; LANES];
        (0..LANES).for_each(|lane| bits[slot(lane)] = lanes.tails[lane].bits);
        let mut tails: Longs = cast(bits);

        let by_step = cast([[0u8, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15]; 4]);
        // A row's steps are added up during the next row, and written during the one after, so that
        // the processor has ready work while each step waits on the last.
        let mut waiting = [(all(0), all(0)); TERM_STEPS];
        let mut row = add(&mut tails, &mut position, waiting);
        for block in 0..TILE / 64 {
            let columns = transpose(tile.map(|bytes| cast(bytes.as_chunks::<64>().0[block])));
            for (column, &bytes) in columns.iter().enumerate() {
                tile::prefetch(tile, LANES * block + column);
                let bytes = _mm512_shuffle_epi8(bytes, by_step);
                let starts = self.starts.look_up(bytes);
                let ends = self.ends.look_up(bytes);
                let mut steps = waiting;
                for (n, taken) in steps.iter_mut().enumerate() {
                    *taken = step(&mut intervals, starts[n], ends[n]);
                }
                row.write(sums, slot);
                row = add(&mut tails, &mut position, std::mem::replace(&mut waiting, steps));
            }
        }
        row.write(sums, slot);
        add(&mut tails, &mut position, waiting).write(sums, slot);

        lanes.intervals = intervals.unpack();
        let position: [u32; LANES] = cast(position);
        let tails: [u64; LANES] = cast(tails);
        for lane in 0..LANES {
            let len = position[lane] as usize / 8;
            lanes.tails[lane] =
                Tail { len, bits: tails[slot(lane)], ahead: 8 + position[lane] % 8 };
        }
    }
}

/// Codes a symbol in each lane. Returns the offset, in the top half, and the shift.
#[inline]
#[target_feature(enable = "avx512bw,avx512cd")]
fn step(intervals: &mut Intervals, start: __m512i, end: __m512i) -> (__m512i, __m512i) {
    // The top half is `range` times the fraction. The second product is lost for the full range,
    // but then the first has a bottom half of zeros, so nothing would have been carried.
    let range = intervals.range;
    let coarse = |bound| _mm512_mullo_epi32(range, _mm512_srli_epi32::<16>(bound));
    let part = |bound| _mm512_add_epi32(coarse(bound), multiply_high(range, bound));
    let offset = part(start);
    (_mm512_and_si512(offset, all(TOP)), intervals.narrow(offset, part(end)))
}

/// One round of [`Tail::extend`] in every lane.
#[inline]
#[target_feature(enable = "avx512bw")]
fn add(
    tails: &mut Longs,
    position: &mut __m512i,
    steps: [(__m512i, __m512i); TERM_STEPS],
) -> TermRow {
    let widen = |vector| [_mm512_maskz_mov_epi32(0x5555, vector), _mm512_srli_epi64::<32>(vector)];
    let raise = |vector| [_mm512_slli_epi64::<32>(vector), _mm512_maskz_mov_epi32(0xaaaa, vector)];
    let pair = |n: usize| {
        let (first, shift) = steps[n];
        let (second, more) = steps[n + 1];
        let sum = _mm512_add_epi32(first, _mm512_srlv_epi32(second, shift));
        (raise(sum), _mm512_add_epi32(shift, more))
    };
    let (leading, first_shift) = pair(0);
    let (trailing, second_shift) = pair(2);
    let shift = _mm512_add_epi32(first_shift, second_shift);
    let first_shift = widen(first_shift);

    let spare = _mm512_and_si512(*position, all(7));
    let ahead = widen(_mm512_add_epi32(spare, all(8)));
    let done = widen(_mm512_andnot_si512(all(7), _mm512_add_epi32(spare, shift)));
    let places = _mm512_srli_epi32::<3>(*position);
    *position = _mm512_add_epi32(*position, shift);

    let mut words = *tails;
    let mut carried = 0;
    for n in 0..2 {
        let fraction = _mm512_add_epi64(leading[n], _mm512_srlv_epi64(trailing[n], first_shift[n]));
        let tail = _mm512_add_epi64(tails[n], _mm512_srlv_epi64(fraction, ahead[n]));
        carried |= u32::from(_mm512_cmplt_epu64_mask(tail, tails[n])) << (8 * n);
        words[n] = _mm512_shuffle_epi8(tail, cast([tile::BIG_ENDIAN; 4]));
        let rest = |count| _mm512_sub_epi64(_mm512_set1_epi64(64), count);
        let overhang =
            _mm512_srlv_epi64(_mm512_sllv_epi64(fraction, rest(ahead[n])), rest(done[n]));
        tails[n] = _mm512_or_si512(_mm512_sllv_epi64(tail, done[n]), overhang);
    }
    TermRow { places: cast(places), tails: cast(words), carried }
}
