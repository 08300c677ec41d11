//! The sixteen encoders as the 16-bit elements of one vector.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::tile::{LANES, TERMS, TILE, Tile};
use crate::classic::encode::sum::{Sum, TERM_STEPS};
use crate::classic::format::END;
use crate::classic::interval::Interval;
use crate::classic::interval::avx2::{Intervals, bounds, quarters};
use crate::classic::weights::Weights;
use crate::cpu::simd::Avx2;

/// A power of two above the bytes that a tile can add, so that a mask keeps an index in bounds.
const REACH: usize = 4 * TILE;

/// A 64-bit number for each lane. Widening leaves them in the order of [`slot`].
type Longs = [__m256i; 4];

const fn slot(lane: usize) -> usize {
    lane % 8 / 2 * 4 + lane / 8 * 2 + lane % 2
}

pub struct Kernel {
    bounds: [u64; END + 1],
    _proof: Avx2,
}

impl Kernel {
    pub fn new(weights: &Weights, proof: Avx2) -> Self {
        Self { bounds: bounds(weights), _proof: proof }
    }

    #[allow(unsafe_code)]
    pub fn encode(
        &self,
        intervals: &mut [Interval; LANES],
        tile: &Tile<'_>,
        sums: &mut [Sum; LANES],
    ) -> bool {
        // SAFETY: `_proof` shows that `Avx2::detect` found AVX2.
        unsafe { self.encode_tile(intervals, tile, sums) }
    }

    #[target_feature(enable = "avx2")]
    fn encode_tile(
        &self,
        intervals: &mut [Interval; LANES],
        tile: &Tile<'_>,
        sums: &mut [Sum; LANES],
    ) -> bool {
        // Side by side, all the lanes' bytes are at fixed distances from one address.
        let mut bytes = [[0; TILE]; LANES];
        for (copy, original) in bytes.iter_mut().zip(tile) {
            *copy = **original;
        }
        let mut vector = Intervals::pack(*intervals);
        let mut narrowest = _mm256_set1_epi16(-1);
        let mut tips = Tips::open(sums);
        for row in 0..TERMS {
            // One cache line of the next tile for each row.
            _mm_prefetch::<_MM_HINT_T0>(
                tile[row % LANES].as_ptr().wrapping_add(TILE + 64 * (row / LANES)).cast(),
            );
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
            tips.add(fractions, shifts);
        }
        let Tips { tips, position, carries, .. } = tips;
        if cast::<_, [u16; LANES]>(narrowest).contains(&0) {
            return false;
        }
        *intervals = vector.unpack();
        let (tips, positions): ([u64; LANES], [u16; LANES]) = (cast(tips), cast(position));
        for (lane, sum) in sums.iter_mut().enumerate() {
            let carries = carries.iter().filter(|carry| carry.0 == lane).map(|carry| carry.1);
            sum.close(
                usize::from(positions[lane] / 8),
                tips[slot(lane)],
                8 + u32::from(positions[lane] % 8),
                carries,
            );
        }
        true
    }
}

/// The ends of the lanes' sums.
struct Tips<'a> {
    tips: Longs,
    /// Eight times the bytes written, plus the bits ahead of the window beyond the first eight.
    position: __m256i,
    rooms: [&'a mut [u8; REACH + 8]; LANES],
    /// The lane and the place of each carry that left a tip.
    carries: Vec<(usize, usize)>,
}

impl<'a> Tips<'a> {
    fn open(sums: &'a mut [Sum; LANES]) -> Self {
        let opened = sums.each_mut().map(Sum::open);
        let (mut tips, mut positions) = ([0; LANES], [0; LANES]);
        for (lane, &(tip, ahead, _)) in opened.iter().enumerate() {
            (tips[slot(lane)], positions[lane]) = (tip, ahead as u16 - 8);
        }
        Self {
            tips: cast(tips),
            position: cast(positions),
            rooms: opened.map(|(.., room)| room),
            carries: Vec::new(),
        }
    }

    /// One round of [`Sum::extend`] in every lane.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn add(&mut self, fractions: Longs, shifts: __m256i) {
        let spare = _mm256_and_si256(self.position, _mm256_set1_epi16(7));
        let ahead = widen(_mm256_add_epi16(spare, _mm256_set1_epi16(8)));
        let done =
            widen(_mm256_andnot_si256(_mm256_set1_epi16(7), _mm256_add_epi16(spare, shifts)));
        let places: [u16; LANES] =
            std::hint::black_box(cast(_mm256_srli_epi16::<3>(self.position)));
        self.position = _mm256_add_epi16(self.position, shifts);

        let (mut words, mut carried) = (self.tips, 0);
        for n in 0..4 {
            let tip = _mm256_add_epi64(self.tips[n], _mm256_srlv_epi64(fractions[n], ahead[n]));
            // The addend is below 2^56, so a carry out is a top bit that was set and is now clear.
            carried |= _mm256_movemask_pd(cast(_mm256_andnot_si256(tip, self.tips[n]))) << (4 * n);
            words[n] = _mm256_shuffle_epi8(
                tip,
                cast([[7u8, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8]; 2]),
            );
            let rest = |count| _mm256_sub_epi64(_mm256_set1_epi64x(64), count);
            let overhang =
                _mm256_srlv_epi64(_mm256_sllv_epi64(fractions[n], rest(ahead[n])), rest(done[n]));
            self.tips[n] = _mm256_or_si256(_mm256_sllv_epi64(tip, done[n]), overhang);
        }
        let words: [[u8; 8]; LANES] = std::hint::black_box(cast(words));
        for (lane, room) in self.rooms.iter_mut().enumerate() {
            room[usize::from(places[lane]) % REACH..][..8].copy_from_slice(&words[slot(lane)]);
        }
        if carried != 0 {
            std::hint::cold_path();
            let lanes = (0..LANES).filter(|&lane| carried >> slot(lane) & 1 == 1);
            self.carries.extend(lanes.map(|lane| (lane, usize::from(places[lane]))));
        }
    }
}

/// Each lane's term, from its offsets and shifts: pairs add up in 32 bits, and pairs of pairs in 64.
#[inline]
#[target_feature(enable = "avx2")]
fn add_up(steps: [(__m256i, __m256i); TERM_STEPS]) -> (Longs, __m256i) {
    let zero = _mm256_setzero_si256();
    let pair = |first: usize| {
        let (leading, trailing) = (join16(zero, steps[first].0), join16(zero, steps[first + 1].0));
        let shift = join16(steps[first].1, zero);
        let sum = |n: usize| _mm256_add_epi32(leading[n], _mm256_srlv_epi32(trailing[n], shift[n]));
        (join32([zero; 2], [sum(0), sum(1)]), _mm256_add_epi16(steps[first].1, steps[first + 1].1))
    };
    let ((mut fractions, first_shift), (trailing, second_shift)) = (pair(0), pair(2));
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

#[inline]
#[target_feature(enable = "avx2")]
fn join16(low: __m256i, high: __m256i) -> [__m256i; 2] {
    [_mm256_unpacklo_epi16(low, high), _mm256_unpackhi_epi16(low, high)]
}

#[inline]
#[target_feature(enable = "avx2")]
fn join32(low: [__m256i; 2], high: [__m256i; 2]) -> Longs {
    [
        _mm256_unpacklo_epi32(low[0], high[0]),
        _mm256_unpackhi_epi32(low[0], high[0]),
        _mm256_unpacklo_epi32(low[1], high[1]),
        _mm256_unpackhi_epi32(low[1], high[1]),
    ]
}
