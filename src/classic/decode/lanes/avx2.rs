//! The decoders as the 16-bit elements of one or two vectors.

use std::arch::x86_64::*;

use bytemuck::{Zeroable, cast};

use super::tile::{DecoderTile, INPUT_LIMIT, TILE};
use crate::classic::decode::registers::Cursor;
use crate::classic::decode::serial::SerialDecoder;
use crate::classic::format::END;
use crate::classic::interval::avx2::{Intervals, WIDTH, bounds, quarters};
use crate::cpu::avx2::{join16, multiply_high, swap_bytes, unrolled};
use crate::cpu::simd::Avx2;
use crate::io::bits::word_at;

/// The symbols that one 64-bit load of input is sure to serve.
const STEPS: usize = 3;
const _: () = assert!(TILE.is_multiple_of(STEPS));

/// Any 16-bit index is in bounds. Only the part below the total is ever touched.
type Lookup<T> = Box<[T; 1 << 16]>;

pub struct Avx2Decoder {
    owners: Lookup<u8>,
    slots: Lookup<u64>,
    total: u16,
    _proof: Avx2,
}

/// Sixteen lanes, from `first` on.
struct Group {
    first: usize,
    intervals: Intervals,
    value: __m256i,
    /// The next bit, counted from the start of the lane's input.
    bit: __m256i,
    /// The 48 bits from `bit` on.
    unread: [__m256i; STEPS],
    met_end: __m256i,
}

/// The parts of the intervals that the targets' owners have.
#[derive(Clone, Copy)]
struct Cut {
    offset: __m256i,
    end: __m256i,
    /// The lanes that have the end symbol, and those whose code lies above their part.
    is_end: __m256i,
    too_low: __m256i,
}

impl Avx2Decoder {
    pub fn new(decoder: &SerialDecoder, proof: Avx2) -> Self {
        let (mut owners, mut slots): (Lookup<u8>, Lookup<u64>) =
            (bytemuck::zeroed_box(), bytemuck::zeroed_box());
        let bounds = bounds(&decoder.weights);
        let total = decoder.owners.len();
        owners[..total].copy_from_slice(&decoder.owners);
        for (slot, &byte) in slots.iter_mut().zip(&decoder.owners) {
            *slot = bounds[usize::from(byte)];
        }
        slots[total - 1] = bounds[END];
        Self { owners, slots, total: total as u16, _proof: proof }
    }

    #[allow(unsafe_code)]
    pub fn decode(&self, tile: &mut DecoderTile, lanes: usize) {
        // SAFETY: `_proof` shows that `Simd::detect` found AVX2.
        unsafe {
            match lanes <= WIDTH {
                true => self.decode_groups::<1>(tile),
                false => self.decode_groups::<2>(tile),
            }
        }
    }

    /// A group's step ends in a long chain of vector instructions, which gives its next targets.
    /// The other group's step begins with scalar look-ups. So the groups take turns, and each fills
    /// the other's wait.
    #[target_feature(enable = "avx2")]
    fn decode_groups<const GROUPS: usize>(&self, tile: &mut DecoderTile) {
        let mut groups: [Group; GROUPS] =
            std::array::from_fn(|group| Group::load(tile, group * WIDTH));
        let mut targets = groups.each_ref().map(|group| self.estimate(group));
        for round in 0..TILE / STEPS {
            for step in 0..STEPS {
                unrolled!(n in [0, 1] {
                    if let Some(group) = groups.get_mut(n) {
                        if step == 0 {
                            group.refill(tile);
                        }
                        let output = &mut tile.output.as_chunks_mut().0[n];
                        group.remove(self.look_up(group, targets[n], output, round * STEPS + step));
                        targets[n] = self.estimate(group);
                    }
                });
            }
        }
        for group in groups {
            group.store(tile);
        }
    }

    /// Writes each lane's symbol to its `column` of `output`. A target that proves too low is
    /// raised.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn look_up(
        &self,
        group: &Group,
        mut targets: __m256i,
        output: &mut [[u8; TILE]; WIDTH],
        column: usize,
    ) -> Cut {
        loop {
            let indices = spill(targets);
            let bounds = quarters(|lane| {
                let index = usize::from(indices[lane]);
                output[lane][column] = self.owners[index];
                self.slots[index]
            });
            let cut = self.cut(group, targets, bounds);
            if _mm256_movemask_epi8(cut.too_low) == 0 {
                return cut;
            }
            std::hint::cold_path();
            targets = _mm256_sub_epi16(targets, cut.too_low);
        }
    }

    /// The targets, `((value + 1) * total - 1) / range`, by way of floats. The floats are biased so
    /// that rounding never makes a target too high, and very seldom too low.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn estimate(&self, group: &Group) -> __m256i {
        let total = _mm256_set1_ps(f32::from(self.total) * (1.0 - 2.0 * f32::EPSILON));
        // Under this upper half, 16 bits read as the float 2^23 plus their value.
        let exponent = _mm256_set1_epi16(0x4b00);
        let plus_one = |bits: __m256i| _mm256_sub_ps(cast(bits), _mm256_set1_ps(8_388_607.0));
        let divide =
            |value, last| _mm256_mul_ps(_mm256_div_ps(total, plus_one(last)), plus_one(value));
        let last = _mm256_sub_epi16(group.intervals.range, _mm256_set1_epi16(1));
        let values = join16(group.value, exponent);
        let lasts = join16(last, exponent);
        let half = |n: usize| _mm256_cvttps_epi32(divide(values[n], lasts[n]));
        _mm256_packus_epi32(half(0), half(1))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn cut(&self, group: &Group, targets: __m256i, bounds: [__m256i; 4]) -> Cut {
        let (offset, end) = group.intervals.cut(bounds);
        let beyond = _mm256_cmpeq_epi16(_mm256_max_epu16(group.value, end), group.value);
        let is_end = _mm256_cmpeq_epi16(targets, _mm256_set1_epi16(self.total as i16 - 1));
        let end = _mm256_blendv_epi8(end, group.intervals.range, is_end);
        Cut { offset, end, is_end, too_low: _mm256_andnot_si256(is_end, beyond) }
    }
}

impl Group {
    #[inline]
    #[target_feature(enable = "avx2")]
    fn remove(&mut self, Cut { offset, end, is_end, .. }: Cut) {
        self.met_end = _mm256_or_si256(self.met_end, is_end);
        let zoom = self.intervals.narrow(offset, end);
        let [first, second, third] = self.unread;
        self.value = funnel(_mm256_sub_epi16(self.value, offset), first, zoom.power);
        self.unread = [funnel(first, second, zoom.power), funnel(second, third, zoom.power), third];
        self.bit = _mm256_add_epi16(self.bit, zoom.shift);
    }

    fn load(tile: &DecoderTile, first: usize) -> Self {
        let cursors: [Cursor; WIDTH] = std::array::from_fn(|lane| tile.cursors[first + lane]);
        Self {
            first,
            intervals: Intervals::pack(cursors.map(|cursor| cursor.interval)),
            value: cast(cursors.map(|cursor| cursor.value as u16)),
            bit: cast(cursors.map(|cursor| (cursor.bit % 8) as u16)),
            unread: Zeroable::zeroed(),
            met_end: Zeroable::zeroed(),
        }
    }

    fn store(self, tile: &mut DecoderTile) {
        let [value, bit, met_end]: [[u16; WIDTH]; 3] = cast([self.value, self.bit, self.met_end]);
        for (lane, interval) in self.intervals.unpack().into_iter().enumerate() {
            let cursor = &mut tile.cursors[self.first + lane];
            let bit = cursor.origin() + u64::from(bit[lane]);
            *cursor = Cursor { bit, interval, value: value[lane].into() };
            tile.met_end[self.first + lane] = met_end[lane] != 0;
        }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn refill(&mut self, tile: &DecoderTile) {
        let indices = spill(_mm256_srli_epi16::<3>(self.bit));
        let input = &tile.input[self.first..][..WIDTH];
        let word = |lane: usize| word_at(&input[lane], usize::from(indices[lane]) % INPUT_LIMIT);
        let mut words = quarters(|lane| word(lane).swap_bytes());
        for word in &mut words {
            *word = swap_bytes(*word);
        }
        let used = _mm256_and_si256(self.bit, _mm256_set1_epi16(7));
        let used = _mm256_or_si256(used, _mm256_set1_epi16(i16::MIN));
        let power = _mm256_shuffle_epi8(cast([[1u8, 2, 4, 8, 16, 32, 64, 128]; 4]), used);
        for step in 0..STEPS {
            let high = _mm256_mullo_epi16(words[step], power);
            self.unread[step] = _mm256_or_si256(high, multiply_high(words[step + 1], power));
        }
    }
}

/// The elements, kept in memory: sixteen loads are cheaper than sixteen extractions.
#[inline(always)]
fn spill(vector: __m256i) -> [u16; WIDTH] {
    std::hint::black_box(cast(vector))
}

/// Shifts `high` left, and the top of `low` into it. A `power` of 0 stands for 2^16.
#[inline]
#[target_feature(enable = "avx2")]
fn funnel(high: __m256i, low: __m256i, power: __m256i) -> __m256i {
    let whole = _mm256_and_si256(_mm256_cmpeq_epi16(power, _mm256_setzero_si256()), low);
    let shifted = _mm256_or_si256(_mm256_mullo_epi16(high, power), whole);
    _mm256_or_si256(shifted, multiply_high(low, power))
}
