//! The first stage: the size of a record, and the width, the order and the start of its words.

use super::{Chooser, FOR_WORDS, Found, TO_BREAK_A_TIE, Words};
use crate::blocks::choose::entropy::BIT;
use crate::blocks::columns::layout::{Column, Layout, Shape, WIDTHS};
use crate::blocks::columns::period;
use crate::blocks::columns::predict::Predictor;

/// No layout is sought for bytes that cost more than this each. A sample of noise costs about 7.9
/// bits.
const NOISE: u32 = 8 * BIT - BIT / 5;

/// The stretches whose autocorrelation gives the size of a record. They are evenly spread.
const STRETCHES: usize = 12;
/// A size must score this many times what chance gives, which noise does not reach.
const ABOVE_CHANCE: i32 = 24;
/// Multiples of the true size score well too, and so may a part of a record. So the least sizes
/// that reach these percentages of the best score are both tried.
const LOOSE: i32 = 40;
const STRICT: i32 = 75;

// Margins, as divisors of a cost or of one bit for each record. Each is above the error of a
// sample.

/// More planes take more tables, so a larger record must gain this part of the cost.
const FOR_A_LARGER_RECORD: u32 = 64;
/// Words may cost this part more than single bytes, since a predictor for each column is yet to
/// come.
const FOR_WORDS_OVER_BYTES: u32 = 32;
/// Numbers are smooth if differences gain this part of a bit in some bytes, or lose less than that
/// in all.
const SMOOTH_GAIN: u32 = 6;
const SMOOTH_LOSS: u32 = 4;
/// A candidate that is less usual must gain this part of a bit.
const FOR_AN_ODD_START: u32 = 8;
const FOR_A_NARROWER_WORD: u32 = 4;
/// Words that show only in rows must gain this part, since the others may yet gain from rows too.
const FOR_ROWS_ALONE: u32 = 2;
/// Among those, the first that comes within this part of the least cost is taken.
const ALIKE_IN_ROWS: u32 = 128;

impl Chooser {
    /// The words that suit `bytes` best.
    pub fn words(&mut self, bytes: &[u8]) -> Found {
        let spacing = bytes.len().div_ceil(STRETCHES).max(period::STRETCH);
        let stretches = bytes.chunks(spacing).filter_map(<[u8]>::last_chunk);
        let scores = self.simd.vectorize(
            #[inline(always)]
            || period::Scores::of(stretches),
        );
        let size = |percent| {
            if scores.stands_out(ABOVE_CHANCE) { scores.first_to_reach(percent) } else { 1 }
        };
        let mut best = self.words_of(bytes, size(LOOSE));
        if size(STRICT) != size(LOOSE) {
            best = better(best, self.words_of(bytes, size(STRICT)));
        }
        // The two channels of stereo sound can be too much alike to show.
        let shape = best.words.shape;
        if shape.record == shape.width && shape.width > 1 {
            let shape = Shape { record: 2 * shape.record, ..shape };
            let pairs = Words { shape, predictor: Predictor::Left, ..best.words };
            best = better(best, Found { words: pairs, rate: self.rate(bytes, pairs) });
        }
        let row = period::row_by_repeats(bytes, best.words.shape.record);
        let in_rows = row.and_then(|row| self.words_in_rows(bytes, row));
        in_rows.filter(|rows| rows.beats(best, FOR_ROWS_ALONE)).unwrap_or(best)
    }

    /// The words that suit `bytes` best if each is predicted from the one `row` bytes before.
    pub fn words_in_rows(&mut self, bytes: &[u8], row: usize) -> Option<Found> {
        let mut candidates = Vec::new();
        for width in [4, 8, 2, 1].into_iter().filter(|&width| row.is_multiple_of(width)) {
            for (start, big_endian) in (0..width).flat_map(|at| [(at, false), (at, true)]) {
                let shape = Shape { big_endian, row: row / width, ..Shape::packed(width) };
                let words = Words { shape, start, predictor: Predictor::Up };
                candidates.push(Found { words, rate: self.rate(bytes, words) });
            }
        }
        let least = candidates.iter().map(|found| found.rate).min()?;
        candidates.into_iter().find(|found| found.rate <= least + least / ALIKE_IN_ROWS)
    }

    /// The cost of each byte of `bytes` as `words`.
    pub fn rate(&mut self, bytes: &[u8], words: Words) -> u32 {
        self.sample.take(bytes, words.shape.record, words.shape.row, FOR_WORDS);
        let cost = words.offsets().map(|offset| self.cost(words, offset)).sum();
        self.sample.rate(cost)
    }

    /// The cost of one word of the records. Of several, some may do better with no predictor.
    fn cost(&mut self, Words { shape, predictor, .. }: Words, offset: usize) -> u32 {
        let cost = self.sample.cost(shape, Column { predictor, common: None }, offset);
        if shape.width == shape.record || predictor == Predictor::None {
            return cost;
        }
        cost.min(self.sample.cost(shape, Column::PLAIN, offset))
    }

    /// The same as [`words`](Self::words), for records of a given size.
    pub fn words_of(&mut self, bytes: &[u8], record: usize) -> Found {
        self.sample.take(bytes, record, 0, FOR_WORDS);
        let shape = Layout::plain(record).shape;
        let [plain, differences] = [Predictor::None, Predictor::Left].map(|predictor| {
            let column = Column { predictor, common: None };
            Vec::from_iter((0..record).map(|offset| self.sample.cost(shape, column, offset)))
        });
        let each_byte = Vec::from_iter(plain.iter().zip(&differences).map(|(&a, &b)| a.min(b)));
        let [as_bytes, unfiltered, subtracted] =
            [&each_byte, &plain, &differences].map(|costs| costs.iter().sum::<u32>());
        if self.sample.rate(as_bytes) > NOISE {
            return Found {
                words: Words::bytes(1, Predictor::None),
                rate: self.sample.rate(as_bytes),
            };
        }
        // The difference of two independent numbers costs clearly more than one of them.
        let bit = self.sample.bit();
        let is_smooth = as_bytes + bit / SMOOTH_GAIN < unfiltered
            || subtracted < unfiltered + bit / SMOOTH_LOSS;
        let predictor = if is_smooth {
            Predictor::Left
        } else if self.sample.has_many(0x00) && self.sample.has_many(0xff) {
            Predictor::Zero
        } else {
            Predictor::Rotate
        };
        let as_bytes_with = if is_smooth { Predictor::Left } else { Predictor::None };
        let (words, cost) = self
            .wide_words(predictor, &plain, &each_byte)
            .filter(|&(_, cost)| cost.min(unfiltered) <= as_bytes + as_bytes / FOR_WORDS_OVER_BYTES)
            .unwrap_or((Words::bytes(record, as_bytes_with), as_bytes));
        Found { words, rate: self.sample.rate(cost) }
    }

    /// The best words of several bytes in the sample, and their cost. `plain` has the cost of each
    /// byte of a record as it is, and `each_byte` the same with differences where those are
    /// cheaper.
    fn wide_words(
        &mut self,
        predictor: Predictor,
        plain: &[u32],
        each_byte: &[u32],
    ) -> Option<(Words, u32)> {
        let record = plain.len();
        let bit = self.sample.bit();
        let is_smooth = predictor == Predictor::Left;
        let widths = WIDTHS[1..].iter().rev().filter(|&&width| record.is_multiple_of(width));
        let mut best: Option<(Words, u32)> = None;
        for &width in widths.take(if is_smooth { 2 } else { 1 }) {
            // Most arrays start at a multiple of their width, so those come first and win a tie.
            let other = |big_endian| (big_endian, likeliest_start(each_byte, width, big_endian));
            for (big_endian, start) in [(false, 0), (true, 0), other(false), other(true)] {
                let shape = Shape { width, record, big_endian, row: 0 };
                let words = Words { shape, start, predictor };
                let mut cost = 0;
                for offset in words.offsets() {
                    let filtered =
                        self.sample.cost(shape, Column { predictor, common: None }, offset);
                    let unfiltered = (offset..offset + width).map(|at| plain[at % record]).sum();
                    cost += if record == width { filtered } else { filtered.min(unfiltered) };
                }
                // Two small differences side by side cost the same as one wide word. But then each
                // of the narrow words ends in a cheap byte.
                let has_borders =
                    || words.offsets().all(|at| rise(each_byte, at, big_endian) > bit.into());
                let is_better = |&(wider, least): &(Words, u32)| match width < wider.shape.width {
                    true if has_borders() => cost < least + bit / TO_BREAK_A_TIE,
                    true => cost + bit / FOR_A_NARROWER_WORD < least,
                    false if start > 0 => cost + bit / FOR_AN_ODD_START < least,
                    false => cost + bit / TO_BREAK_A_TIE < least,
                };
                if best.as_ref().is_none_or(is_better) {
                    best = Some((words, cost));
                }
            }
        }
        best
    }
}

/// How much the place `at` looks like the border of two words, given the cost of each byte of a
/// record.
///
/// The highest byte of a word is cheap, and across the border stands the dear lowest byte of
/// another.
fn rise(costs: &[u32], at: usize, big_endian: bool) -> i64 {
    let cost = |at: usize| i64::from(costs[at % costs.len()]);
    let rise = cost(at) - cost(at + costs.len() - 1);
    if big_endian { -rise } else { rise }
}

/// The likeliest place other than 0 for words of `width` to start.
fn likeliest_start(costs: &[u32], width: usize, big_endian: bool) -> usize {
    let score = |start: usize| -> i64 {
        (start..costs.len()).step_by(width).map(|at| rise(costs, at, big_endian)).sum()
    };
    (1..width).min_by_key(|&start| -score(start)).unwrap_or(0)
}

fn better(small: Found, large: Found) -> Found {
    if large.beats(small, FOR_A_LARGER_RECORD) { large } else { small }
}
