//! The sixteen encoders as the 16-bit elements of one vector.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::tile::{self, EncoderTile, LANES, LaneStates, TERMS, TILE, TermRow};
use crate::classic::encode::sum::{TERM_STEPS, Tail};
use crate::classic::format::END;
use crate::classic::interval::avx2::{Intervals, bounds, quarters};
use crate::classic::weights::Weights;
use crate::cpu::avx2::{join16, join32};
use crate::cpu::simd::Avx2;

/// A 64-bit number for each lane. Widening leaves the lanes in the order of [`slot`].
type Longs = [__m256i; 4];

const fn slot(lane: usize) -> usize {
    lane % 8 / 2 * 4 + lane / 8 * 2 + lane % 2
}

pub struct Avx2Encoder {
    bounds: [u64; END + 1],
    _proof: Avx2,
}

impl Avx2Encoder {
    pub fn new(weights: &Weights, proof: Avx2) -> Self {
        Self { bounds: bounds(weights), _proof: proof }
    }

    #[allow(unsafe_code)]
    pub fn encode(&self, lanes: &mut LaneStates, tile: &EncoderTile<'_>, sums: &mut [u8]) {
        // SAFETY: `_proof` shows that `Simd::detect` found AVX2.
        unsafe { self.encode_tile(lanes, tile, sums) }
    }

    #[target_feature(enable = "avx2")]
    fn encode_tile(&self, lanes: &mut LaneStates, tile: &EncoderTile<'_>, sums: &mut [u8]) {
        // Side by side, all the lanes' bytes are at fixed distances from one address.
        let mut bytes = [[0; TILE]; LANES];
        for (copy, original) in bytes.iter_mut().zip(tile) {
            *copy = **original;
        }
        let mut vector = Intervals::pack(lanes.intervals);
        let mut narrowest = _mm256_set1_epi16(-1);
        let mut tails = Tails::open(&lanes.tails);
        for row in 0..TERMS {
            tile::prefetch(tile, row);
            let mut step = |column: usize| {
                let (offset, end) = vector.cut(quarters(|lane| {
                    self.bounds[usize::from(bytes[lane][row * TERM_STEPS + column])]
                }));
                narrowest = _mm256_min_epu16(narrowest, _mm256_sub_epi16(end, offset));
                (offset, vector.narrow(offset, end).shift)
            };
            let mut steps = [(_mm256_setzero_si256(), _mm256_setzero_si256()); TERM_STEPS];
            for (column, taken) in steps.iter_mut().enumerate() {
                *taken = step(column);
            }
            let (fractions, shifts) = add_up(steps);
            tails.add(fractions, shifts).write(sums, slot);
        }
        lanes.intervals = vector.unpack();
        let (bits, [positions, narrowest]): ([u64; LANES], [[u16; LANES]; 2]) =
            (cast(tails.tails), cast([tails.position, narrowest]));
        for (lane, tail) in lanes.tails.iter_mut().enumerate() {
            let position = positions[lane];
            let len = tail.len + usize::from(position / 8);
            *tail = Tail { len, bits: bits[slot(lane)], ahead: 8 + u32::from(position % 8) };
            // In 16 bits, an empty range looks like the full one.
            lanes.intervals[lane].range *= u32::from(narrowest[lane] > 0);
        }
    }
}

/// The ends of the lanes' sums.
struct Tails {
    tails: Longs,
    /// Where each tail was when the tile began.
    starts: [__m256i; 2],
    /// Eight times the bytes written since, plus the bits ahead of the window beyond the first
    /// eight.
    position: __m256i,
}

impl Tails {
    fn open(tails: &[Tail; LANES]) -> Self {
        let mut bits = [0; LANES];
        for (lane, tail) in tails.iter().enumerate() {
            bits[slot(lane)] = tail.bits;
        }
        Self {
            tails: cast(bits),
            starts: cast(tails.map(|tail| tail.len as u32)),
            position: cast(tails.map(|tail| tail.ahead as u16 - 8)),
        }
    }

    /// One round of [`Tail::extend`] in every lane.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn add(&mut self, fractions: Longs, shifts: __m256i) -> TermRow {
        let spare = _mm256_and_si256(self.position, _mm256_set1_epi16(7));
        let ahead = widen(_mm256_add_epi16(spare, _mm256_set1_epi16(8)));
        let done =
            widen(_mm256_andnot_si256(_mm256_set1_epi16(7), _mm256_add_epi16(spare, shifts)));
        let written: [__m128i; 2] = cast(_mm256_srli_epi16::<3>(self.position));
        let place = |n: usize| _mm256_add_epi32(self.starts[n], _mm256_cvtepu16_epi32(written[n]));
        let places = [place(0), place(1)];
        self.position = _mm256_add_epi16(self.position, shifts);

        let mut words = self.tails;
        let mut carried = 0;
        for n in 0..4 {
            let tail = _mm256_add_epi64(self.tails[n], _mm256_srlv_epi64(fractions[n], ahead[n]));
            // The addend is below 2^56, so a carry out is a top bit that was set and is now clear.
            let cleared = _mm256_andnot_si256(tail, self.tails[n]);
            carried |= _mm256_movemask_pd(cast(cleared)) << (4 * n);
            words[n] = _mm256_shuffle_epi8(tail, cast([tile::BIG_ENDIAN; 2]));
            let rest = |count| _mm256_sub_epi64(_mm256_set1_epi64x(64), count);
            let overhang =
                _mm256_srlv_epi64(_mm256_sllv_epi64(fractions[n], rest(ahead[n])), rest(done[n]));
            self.tails[n] = _mm256_or_si256(_mm256_sllv_epi64(tail, done[n]), overhang);
        }
        TermRow { places: cast(places), tails: cast(words), carried: carried as u32 }
    }
}

/// Each lane's term, from its offsets and shifts: pairs add up in 32 bits, and pairs of pairs in
/// 64.
#[inline]
#[target_feature(enable = "avx2")]
fn add_up(steps: [(__m256i, __m256i); TERM_STEPS]) -> (Longs, __m256i) {
    let zero = _mm256_setzero_si256();
    let pair = |first: usize| {
        let leading = join16(zero, steps[first].0);
        let trailing = join16(zero, steps[first + 1].0);
        let shift = join16(steps[first].1, zero);
        let sum = |n: usize| _mm256_add_epi32(leading[n], _mm256_srlv_epi32(trailing[n], shift[n]));
        (join32([zero; 2], [sum(0), sum(1)]), _mm256_add_epi16(steps[first].1, steps[first + 1].1))
    };
    let (mut fractions, first_shift) = pair(0);
    let (trailing, second_shift) = pair(2);
    let shift = widen(first_shift);
    for n in 0..4 {
        fractions[n] = _mm256_add_epi64(fractions[n], _mm256_srlv_epi64(trailing[n], shift[n]));
    }
    (fractions, _mm256_add_epi16(first_shift, second_shift))
}

#[inline]
#[target_feature(enable = "avx2")]
fn widen(shorts: __m256i) -> Longs {
    let zero = _mm256_setzero_si256();
    join32(join16(shorts, zero), [zero; 2])
}
