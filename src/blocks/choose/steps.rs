//! Finding the decimals and the common step of a column, and mapping its words to that scale.
//!
//! The column is thereby *quantised* without loss, as in pcodec's modes for multiples.
//!
//! Each correction is taken from what the decoder will compute. So a poor guess here only costs
//! bytes.

use super::tuning::*;
use crate::blocks::columns::{
    ColumnView, Mapped, MappedColumn, Mapping, POWERS_OF_TEN, Scale, Word, all_ones,
    code_width_for, pack_words, signed, with_width, word_for, word_of,
};
use crate::cpu::simd::Simd;

/// Adding this number to a smaller float leaves the nearest integer in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;
/// The index of a missing value. No other index is this far from the anchor.
const MISSING: i64 = i64::MIN;
/// The words that are tried in vectors together.
const TILE: usize = 256;

/// The values that most words of a column lie on: `anchor` and the multiples of `step` from there.
#[derive(Clone, Copy, Debug)]
pub struct Steps {
    pub width: usize,
    pub decimals: Option<u8>,
    anchor: i64,
    pub step: u64,
    /// The commonest word that lies on no step. That word gets the highest code.
    pub missing: u64,
    /// The inverse of the odd part of `step`, modulo 2^64. Multiplying by the inverse divides
    /// exactly.
    inverse: i64,
    /// The most steps that a 64-bit difference can hold.
    furthest: u64,
}

impl Steps {
    pub fn new(width: usize, decimals: Option<u8>, anchor: i64, step: u64) -> Self {
        let odd = step >> step.trailing_zeros();
        // Each round of Newton's method doubles the bits that are right.
        let inverse =
            (0..5).fold(odd, |x, _| x.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(x))));
        // What numpy and pandas write for a missing value.
        let missing = match (decimals, width) {
            (None, _) => 1 << (8 * width - 1),
            (_, 8) => 0x7ff8 << 48,
            _ => 0x7fc0 << 16,
        };
        let furthest = i64::MAX as u64 / step.max(2);
        Self { width, decimals, anchor, step, missing, inverse: inverse as i64, furthest }
    }

    /// The steps of the column from which `sample` was drawn, if the sample shows any.
    pub fn find(sample: impl ExactSizeIterator<Item = u64> + Clone, width: usize) -> Option<Self> {
        let few = Vec::from_iter(sample.clone().step_by(sample.len() / STEP_WORDS + 1));
        let decimals = find_decimals(&few, width);
        let integers = Vec::from_iter(few.iter().filter_map(|&it| integer_of(it, decimals, width)));
        let (anchor, step) = find_step(&integers)?;
        // The planes leave out whole bytes of zeros anyway.
        let is_useful = |steps: &Self| {
            let step = steps.step;
            decimals.is_some() || step > 1 && !(step.is_power_of_two() && step >= 256)
        };
        let rough = Some(Self::new(width, decimals, anchor, step)).filter(is_useful)?;
        Some(rough.refined(&Vec::from_iter(sample))).filter(is_useful)
    }

    /// The factors 2 of the step that no factor 5 makes a 10, or the other way round.
    pub fn unpaired_twos(self) -> u32 {
        let fives = (1..28).take_while(|&power| self.step.is_multiple_of(5u64.pow(power))).count();
        self.step.trailing_zeros().abs_diff(fives as u32)
    }

    /// These steps made finer, if so many of `words` lie between the steps that finer ones pay.
    fn refined(self, words: &[u64]) -> Self {
        if self.step == 1 {
            return self;
        }
        let between =
            words.iter().filter(|&&word| word != self.missing && self.index(word).is_none());
        let between =
            Vec::from_iter(between.filter_map(|&it| integer_of(it, self.decimals, self.width)));
        let divisor = |integer: &i64| gcd(self.step, integer.abs_diff(self.anchor));
        let mut divisors =
            Vec::from_iter(between.iter().step_by(between.len() / 8 + 1).map(divisor));
        divisors.sort_unstable();
        let Some(&finer) = divisors.get(divisors.len() / 2) else { return self };
        let more_bits = words.len() * (self.step / finer).ilog2() as usize;
        if finer == self.step || between.len() * 4 * self.width <= more_bits {
            return self;
        }
        let steps = Self::new(self.width, self.decimals, self.anchor, finer);
        Self { missing: self.missing, ..steps }.refined(words)
    }

    /// How many steps `word` lies from the anchor, if the word lies on a step, or within a small
    /// correction of a step.
    #[inline]
    pub fn index(self, word: u64) -> Option<i64> {
        let distance = integer_of(word, self.decimals, self.width)?.wrapping_sub(self.anchor);
        let twos = self.step.trailing_zeros();
        let index = (distance >> twos).wrapping_mul(self.inverse);
        (distance.trailing_zeros() >= twos && index.unsigned_abs() <= self.furthest)
            .then_some(index)
    }

    /// The word that lies `index` steps from the anchor.
    #[inline]
    pub fn word_at(self, index: i64) -> u64 {
        word_of(self.integer_at(index), self.decimals, self.width)
    }

    #[inline]
    fn integer_at(self, index: i64) -> u64 {
        (self.anchor as u64).wrapping_add(self.step.wrapping_mul(index as u64))
    }

    /// Maps any words at all. A word that lies on no step repeats the last code, and is corrected.
    /// `indices` is room for one number to each word.
    pub fn map(self, column: ColumnView<'_>, indices: &mut [u64], simd: Simd) -> MappedColumn {
        let Self { width, decimals, step, missing, .. } = self;
        let ColumnView { shape, count, .. } = column;
        let mut marks = vec![0; count.div_ceil(8)];
        let mut corrections = Vec::new();
        let mut tile = [0; TILE];
        let mut last = 0;
        let mut lowest = 0;
        let mut highest = 0;
        let all: &mut [i64] = bytemuck::cast_slice_mut(indices);
        for (first, indices) in (0..).step_by(TILE).zip(all.chunks_mut(TILE)) {
            let words = &mut tile[..indices.len()];
            column.read_in_vectors(first, words, simd);
            let are_exact = match (width, step) {
                (8, 1) => self.index_exact_decimals::<8, true>(words, indices, simd),
                (8, _) => self.index_exact_decimals::<8, false>(words, indices, simd),
                (_, 1) => self.index_exact_decimals::<4, true>(words, indices, simd),
                _ => self.index_exact_decimals::<4, false>(words, indices, simd),
            };
            if are_exact {
                last = indices.iter().copied().rfind(|&index| index != MISSING).unwrap_or(last);
            } else {
                for (place, (&word, index)) in (first..).zip(words.iter().zip(&mut *indices)) {
                    *index = MISSING;
                    if word != missing {
                        last = self.index(word).unwrap_or(last);
                        *index = last;
                        if word != self.word_at(last) {
                            marks[place / 8] |= 1 << (place % 8);
                            corrections.push(word.wrapping_sub(self.word_at(last)));
                        }
                    }
                }
            }
            (lowest, highest) = simd.vectorize(
                #[inline(always)]
                || {
                    let present = |&index: &i64| if index == MISSING { 0 } else { index };
                    let least = indices.iter().map(present).fold(lowest, i64::min);
                    (least, indices.iter().copied().fold(highest, i64::max))
                },
            );
        }
        let code_width = code_width_for(highest.abs_diff(lowest) + 1);
        let listed = corrections.len();
        let mut codes = vec![0; count * code_width];
        simd.vectorize(
            #[inline(always)]
            || with_width!(code_width, write_codes(all, lowest, &mut codes)),
        );
        let base = self.integer_at(lowest) & all_ones(width);
        let scale = Some(Scale { decimals, base, step, missing });
        let list = pack_words(width, &corrections);
        let mapping = Mapping { width, big_endian: shape.big_endian, code_width, listed, scale };
        MappedColumn { mapping, mapped: Mapped { codes, marks, list } }
    }

    /// Fills `indices` if every word is missing, or a decimal that needs no correction. All the
    /// work is done in floats, which hold these integers exactly, so that the loop compiles to
    /// vectors.
    fn index_exact_decimals<const WIDTH: usize, const STEP_IS_1: bool>(
        self,
        words: &[u64],
        indices: &mut [i64],
        simd: Simd,
    ) -> bool {
        let Some(decimals) = self.decimals else { return false };
        let power = POWERS_OF_TEN[usize::from(decimals)];
        let anchor = self.anchor as f64;
        let step = self.step as f64;
        let per_step = 1.0 / self.step as f64;
        // Well below the limit, only one integer gives a word, so this loop finds the same integer
        // as `index` does.
        let largest = limit(self.width) / 4.0;
        simd.vectorize(
            #[inline(always)]
            || {
                let mut misses = 0;
                for (&word, index) in words.iter().zip(indices) {
                    let scaled = number_in(word, WIDTH) * power;
                    let (integer, steps) = if STEP_IS_1 {
                        let rounded = scaled + ROUNDER;
                        (rounded - ROUNDER, low_bits(rounded).wrapping_sub(self.anchor))
                    } else {
                        let rounded = (scaled - anchor) * per_step + ROUNDER;
                        (anchor + (rounded - ROUNDER) * step, low_bits(rounded))
                    };
                    let is_exact =
                        (word_for(integer / power, WIDTH) == word) & (integer.abs() < largest);
                    *index = if word == self.missing { MISSING } else { steps };
                    misses += u64::from(!is_exact & (word != self.missing));
                }
                misses == 0
            },
        )
    }
}

#[inline(always)]
fn write_codes<W: Word>(indices: &[i64], lowest: i64, codes: &mut [u8]) {
    for (&index, bytes) in indices.iter().zip(codes.chunks_exact_mut(W::WIDTH)) {
        let code = if index == MISSING { -1 } else { index.wrapping_sub(lowest) };
        W::cut(code as u64).write(bytes, false);
    }
}

#[inline(always)]
fn number_in(word: u64, width: usize) -> f64 {
    if width == 8 { f64::from_bits(word) } else { f32::from_bits(word as u32).into() }
}

/// The integer in a float to which [`ROUNDER`] has been added.
#[inline(always)]
fn low_bits(rounded: f64) -> i64 {
    rounded.to_bits().wrapping_sub(ROUNDER.to_bits()) as i64
}

/// The bits of the significand of a float.
#[inline]
fn precision(width: usize) -> u32 {
    if width == 8 { f64::MANTISSA_DIGITS } else { f32::MANTISSA_DIGITS }
}

/// From here on, an integer takes about as many bits as the float does.
#[inline]
fn limit(width: usize) -> f64 {
    (1u64 << (precision(width) - 2)) as f64
}

/// The integer that `word` is, or that `word` comes close to with so many `decimals`.
#[inline]
fn integer_of(word: u64, decimals: Option<u8>, width: usize) -> Option<i64> {
    let Some(count) = decimals else { return Some(signed(word, width)) };
    let scaled = number_in(word, width) * POWERS_OF_TEN[usize::from(count)];
    // NaN fails this test too.
    let integer = (scaled.abs() < limit(width)).then(|| low_bits(scaled + ROUNDER))?;
    // One float in about 32 is this close to a decimal by chance.
    let tolerance = 1 << (precision(width) - 6) >> (64 - integer.unsigned_abs().leading_zeros());
    let correction = word.abs_diff(word_of(integer as u64, decimals, width));
    (correction <= MAX_CORRECTION.min(tolerance)).then_some(integer)
}

/// The cheapest number of decimals, if most of `probes` are floats with no more decimals than that
/// number.
fn find_decimals(probes: &[u64], width: usize) -> Option<u8> {
    let counts = || 0..if width == 8 { POWERS_OF_TEN.len() as u8 } else { 12 };
    let mut needed = Vec::new();
    let mut misses = 0;
    for &word in probes {
        // A small integer is a subnormal float, and close to 0 with any decimals.
        let is_subnormal = word != 0 && word < 1 << (if width == 8 { 52 } else { 23 });
        let fits = |&count: &u8| !is_subnormal && integer_of(word, Some(count), width).is_some();
        match counts().find(fits) {
            Some(count) => needed.push(count),
            None if STRAY_PART * misses >= probes.len() => return None,
            None => misses += 1,
        }
    }
    let cost = |&count: &u8| {
        let strays = needed.iter().filter(|&&needed| needed > count).count();
        DECIMAL_COST * (usize::from(count) * needed.len()) as u64 + BYTE * (strays * width) as u64
    };
    let count = counts().min_by_key(cost)?;
    let fits = probes.iter().filter(|&&word| integer_of(word, Some(count), width).is_some());
    (STRAY_PART * (probes.len() - fits.count()) <= probes.len()).then_some(count)
}

/// An anchor and a step, by a vote among groups of `integers`. A stray spoils only its own group.
fn find_step(integers: &[i64]) -> Option<(i64, u64)> {
    let divisor = |group: &[i64]| {
        let mut differences = group.iter().map(|integer| integer.abs_diff(group[0]));
        let step =
            differences.try_fold(0, |step, next| Some(gcd(step, next)).filter(|&it| it != 1));
        (step.unwrap_or(1), group[0])
    };
    let mut votes =
        Vec::from_iter(integers.chunks(STEP_GROUP + 1).map(divisor).filter(|&(step, _)| step > 0));
    votes.sort_unstable();
    let &(step, anchor) = votes.get(votes.len() / 2)?;
    Some((anchor, step))
}

/// Stein's method, which needs no division.
fn gcd(mut one: u64, mut other: u64) -> u64 {
    if one == 0 || other == 0 {
        return one | other;
    }
    let twos = (one | other).trailing_zeros();
    one >>= one.trailing_zeros();
    while other != 0 {
        other >>= other.trailing_zeros();
        (one, other) = (one.min(other), one.abs_diff(other));
    }
    one << twos
}
