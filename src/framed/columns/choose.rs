//! Finding the layout of some bytes, in two stages: first the words, and then a predictor for each column.

use super::cost::BIT;
use super::layout::{Column, Layout, Shape, WIDTHS};
use super::period;
use super::predict::Predictor;
use super::sample::{self, Sample};
use crate::cpu::simd::Simd;

/// The records in the sample of each stage.
const FOR_WORDS: usize = 512;
const FOR_COLUMNS: usize = 1536;

/// No layout is sought for bytes that cost more than this each. A sample of noise costs about 7.9 bits.
const NOISE: u32 = 8 * BIT - BIT / 5;

/// The stretches whose autocorrelation gives the size of a record. They are evenly spread.
const STRETCHES: usize = 12;
/// A size must score this many times what chance gives, which noise does not reach.
const ABOVE_CHANCE: i32 = 24;
/// Multiples of the true size score well too, and so may a part of a record. So the least sizes that reach
/// these percentages of the best score are both tried.
const LOOSE: i32 = 40;
const STRICT: i32 = 75;

// Margins, as divisors of a cost or of one bit for each record. Each is above the error of a sample.

/// More planes take more tables, so a larger record must gain this part of the cost.
const FOR_A_LARGER_RECORD: u32 = 64;
/// Words may cost this part more than single bytes, since a predictor for each column is yet to come.
const FOR_WORDS_OVER_BYTES: u32 = 32;
/// Numbers are smooth if differences gain this part of a bit in some bytes, or lose less than that in all.
const SMOOTH_GAIN: u32 = 6;
const SMOOTH_LOSS: u32 = 4;
/// A later candidate must gain this part of a bit. One that is less usual, or slower, must gain more.
const TO_BREAK_A_TIE: u32 = 32;
const FOR_AN_ODD_START: u32 = 8;
const FOR_A_NARROWER_WORD: u32 = 4;
const FOR_A_MASK: u32 = 8;
/// Rows are slower to undo, so they must gain this part of the cost.
const FOR_ROWS: u32 = 128;
/// Another start repeats the search for rows, so it must gain this part.
const FOR_ANOTHER_START: u32 = 256;
/// A sample cannot tell two starts apart whose costs differ by less than this part.
const CLOSE: u32 = 32;
/// Words that show only in rows must gain this part, since the others may yet gain from rows too.
const FOR_ROWS_ALONE: u32 = 2;

/// What the first stage finds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Words {
    pub shape: Shape,
    /// Where the first word starts. It is less than the width.
    pub start: usize,
    /// The predictor under which they showed.
    pub predictor: Predictor,
}

impl Words {
    /// Records of single bytes.
    pub fn bytes(record: usize, predictor: Predictor) -> Self {
        Self { shape: Layout::plain(record).shape, start: 0, predictor }
    }

    /// Where each word of a record starts.
    fn offsets(self) -> impl Iterator<Item = usize> {
        (self.start..self.start + self.shape.record).step_by(self.shape.width)
    }
}

/// Its memory is kept from call to call.
pub struct Chooser {
    pub simd: Simd,
    pub sample: Sample,
    /// Room for the words of a column that is being mapped, and for their places in a dictionary.
    pub words: Vec<u64>,
    pub places: Vec<u16>,
}

impl Chooser {
    pub fn new(simd: Simd) -> Self {
        Self { simd, sample: Sample::new(simd), words: Vec::new(), places: Vec::new() }
    }

    /// The words that suit `bytes` best, and their [`rate`](Self::rate).
    pub fn words(&mut self, bytes: &[u8]) -> (Words, u32) {
        let spacing = bytes.len().div_ceil(STRETCHES).max(period::STRETCH);
        let stretches = bytes.chunks(spacing).filter_map(<[u8]>::last_chunk);
        let scores = self.simd.vectorize(
            #[inline(always)]
            || period::Scores::of(stretches),
        );
        let size = |percent| {
            if scores.stands_out(ABOVE_CHANCE) { scores.first_to_reach(percent) } else { 1 }
        };
        let (small, large) = (size(LOOSE), size(STRICT));
        let better = |small: (Words, u32), large: (Words, u32)| {
            if large.1 + large.1 / FOR_A_LARGER_RECORD < small.1 { large } else { small }
        };
        let mut best = self.words_of(bytes, small);
        if large != small {
            best = better(best, self.words_of(bytes, large));
        }
        // The two channels of stereo sound can be too much alike to show.
        let (words, shape) = (best.0, best.0.shape);
        if shape.record == shape.width && shape.width > 1 {
            let shape = Shape { record: 2 * shape.record, ..shape };
            let pairs = Words { shape, predictor: Predictor::Left, ..words };
            best = better(best, (pairs, self.rate(bytes, pairs)));
        }
        let row = period::row_by_repeats(bytes, best.0.shape.record);
        let in_rows = row.and_then(|row| self.words_in_rows(bytes, row));
        in_rows.filter(|rows| rows.1 + rows.1 / FOR_ROWS_ALONE < best.1).unwrap_or(best)
    }

    /// The words that suit `bytes` best if each is predicted from the one `row` bytes before.
    fn words_in_rows(&mut self, bytes: &[u8], row: usize) -> Option<(Words, u32)> {
        let mut candidates = Vec::new();
        for width in [4, 8, 2].into_iter().filter(|&width| row.is_multiple_of(width)) {
            for (start, big_endian) in (0..width).flat_map(|at| [(at, false), (at, true)]) {
                let shape = Shape { big_endian, row: row / width, ..Shape::packed(width) };
                let words = Words { shape, start, predictor: Predictor::Up };
                candidates.push((words, self.rate(bytes, words)));
            }
        }
        let least = candidates.iter().map(|(_, rate)| *rate).min()?;
        candidates.into_iter().find(|(_, rate)| *rate <= least + least / FOR_ROWS)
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
    pub fn words_of(&mut self, bytes: &[u8], record: usize) -> (Words, u32) {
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
            return (Words::bytes(1, Predictor::None), self.sample.rate(as_bytes));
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
        (words, self.sample.rate(cost))
    }

    /// The best words of several bytes in the sample, and their cost. `plain` has the cost of each
    /// byte of a record as it is, and `each_byte` the same with differences where those are cheaper.
    fn wide_words(
        &mut self,
        predictor: Predictor,
        plain: &[u32],
        each_byte: &[u32],
    ) -> Option<(Words, u32)> {
        let (record, bit, is_smooth) =
            (plain.len(), self.sample.bit(), predictor == Predictor::Left);
        let widths = WIDTHS[1..].iter().rev().filter(|&&width| record.is_multiple_of(width));
        let mut best: Option<(Words, u32)> = None;
        for &width in widths.take(if is_smooth { 2 } else { 1 }) {
            // Most arrays start at a multiple of their width, so those come first and win a tie.
            let other = |big_endian| (big_endian, likeliest_start(each_byte, width, big_endian));
            for (big_endian, start) in [(false, 0), (true, 0), other(false), other(true)] {
                let shape = Shape { width, record, big_endian, row: 0 };
                let (words, mut cost) = (Words { shape, start, predictor }, 0);
                for offset in words.offsets() {
                    let filtered =
                        self.sample.cost(shape, Column { predictor, common: None }, offset);
                    let unfiltered = (offset..offset + width).map(|at| plain[at % record]).sum();
                    cost += if record == width { filtered } else { filtered.min(unfiltered) };
                }
                // Two small differences side by side cost the same as one wide word. But then each of
                // the narrow words ends in a cheap byte.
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

    /// The layout of `bytes`, which start with a record of `words`. Searching for rows is slow.
    pub fn layout(&mut self, bytes: &[u8], words: Words, searches_rows: bool) -> Layout {
        let (columns, costs): (Vec<_>, Vec<_>) = self.columns(bytes, words).into_iter().unzip();
        let layout = Layout::of(words.shape, columns);
        let dearest = (0..costs.len()).max_by_key(|&index| costs[index]);
        let searches_rows = searches_rows && words.predictor == Predictor::Left;
        let rows = dearest
            .filter(|_| searches_rows)
            .and_then(|index| self.with_rows(bytes, &layout, index));
        rows.unwrap_or(layout)
    }

    /// Another start or byte order for `words`, if that suits `bytes` better under the predictors of `layout`.
    ///
    /// The first stage can be a byte off, since it knows neither masks nor rows nor higher differences.
    pub fn realigned(&mut self, bytes: &[u8], words: Words, layout: &Layout) -> Option<Words> {
        let (shape, first) = (layout.shape, *layout.columns.first()?);
        if words.predictor != Predictor::Left || shape.width == 1 || layout.columns.len() > 2 {
            return None;
        }
        self.sample.take(bytes, shape.record, shape.row, FOR_WORDS);
        let mut cost = |words: &Words| -> u32 {
            let shape = Shape { big_endian: words.shape.big_endian, ..shape };
            let cost = |offset: usize| {
                let common = self.sample.commonest(shape, offset);
                self.cheapest(shape, offset, &[first.predictor], common).1
            };
            words.offsets().map(cost).sum()
        };
        let all = (0..shape.width).flat_map(|start| {
            [false, true].map(|big_endian| Words {
                start,
                shape: Shape { big_endian, ..words.shape },
                ..words
            })
        });
        let all = Vec::from_iter(all.map(|words| (words, cost(&words))));
        let least = all.iter().map(|&(_, cost)| cost).min()?;
        // A highest byte that seldom changes can be moved at little cost. It is cheaper than all the others.
        let byte_costs = self.sample.byte_costs();
        let rank = |&(other, cost): &(Words, u32)| {
            let highest = other.start + if other.shape.big_endian { 0 } else { shape.width - 1 };
            let cost = if other == words { cost - cost / FOR_ANOTHER_START } else { cost };
            (byte_costs[highest % shape.record][0] / (BIT / 2), cost)
        };
        let close = all.into_iter().filter(|&(_, cost)| cost <= least + least / CLOSE);
        close.min_by_key(rank).map(|(best, _)| best).filter(|&best| best != words)
    }

    /// The cost of all of `bytes` in that layout, without a search for rows.
    pub fn total_cost(&mut self, bytes: &[u8], words: Words) -> u64 {
        let cost = self.columns(bytes, words).into_iter().map(|(_, cost)| cost).sum();
        self.sample.for_records(cost, bytes.len() / words.shape.record)
    }

    /// What suits the column at `offset`, of which nothing is known, and the cost of all of it.
    pub fn any_column(&mut self, bytes: &[u8], shape: Shape, offset: usize) -> (Column, u64) {
        self.sample.take(bytes, shape.record, 0, FOR_COLUMNS);
        let (column, cost) =
            self.column(Words { shape, start: 0, predictor: Predictor::Left }, offset);
        (column, self.sample.for_records(cost, bytes.len() / shape.record))
    }

    /// The parts of `count` codes that [`column_of_codes`](Self::column_of_codes) needs.
    pub fn sampled(count: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
        let (stretches, len) = sample::stretches(count, 1, FOR_COLUMNS);
        (0..stretches)
            .map(move |index| sample::start_of(index, (stretches, len), count))
            .map(move |at| at..at + len)
    }

    /// What suits the `count` codes of a mapping, and their cost. `missing` may stand for a missing value.
    pub fn column_of_codes(
        &mut self,
        codes: &[u8],
        width: usize,
        missing: u64,
        count: usize,
    ) -> (Column, u64) {
        let shape = Shape::packed(width);
        self.sample.take(codes, width, 0, FOR_COLUMNS);
        let is_used = self.sample.words(0, width).contains(&missing);
        let common = is_used.then_some(missing).or_else(|| self.sample.commonest(shape, 0));
        let predictors = [Predictor::None, Predictor::Left, Predictor::Linear];
        let (column, cost) = self.cheapest(shape, 0, &predictors, common);
        (column, self.sample.for_records(cost, count))
    }

    fn columns(&mut self, bytes: &[u8], words: Words) -> Vec<(Column, u32)> {
        let shape = words.shape;
        self.sample.take(bytes, shape.record, shape.row, FOR_COLUMNS);
        (0..shape.record).step_by(shape.width).map(|offset| self.column(words, offset)).collect()
    }

    /// The predictor and the mask for the column at `offset`, with their cost.
    fn column(&mut self, words: Words, offset: usize) -> (Column, u32) {
        use Predictor::{Left, Linear, Quadratic, Rotate, Zero};
        let candidates: &[Predictor] = match (words.predictor, words.shape.width) {
            (Left, 1) => &[Left, Linear, Predictor::None],
            (Left, _) => &[Left, Linear, Quadratic, Zero, Rotate, Predictor::None],
            (Predictor::Up, _) => &[Predictor::Up, Predictor::Gradient],
            (_, 1) => &[Predictor::None],
            (first, _) => &[first, Predictor::None],
        };
        let common = self.sample.commonest(words.shape, offset);
        self.cheapest(words.shape, offset, candidates, common)
    }

    /// The cheapest of `predictors` on the sample, with or without a mask for `common`.
    fn cheapest(
        &mut self,
        shape: Shape,
        offset: usize,
        predictors: &[Predictor],
        common: Option<u64>,
    ) -> (Column, u32) {
        let mut best = (Column::PLAIN, u32::MAX);
        let masked = common.map(|_| (common, FOR_A_MASK));
        for (common, margin) in [(None, TO_BREAK_A_TIE)].into_iter().chain(masked) {
            for &predictor in predictors {
                let column = Column { predictor, common };
                let cost = self.sample.cost(shape, column, offset);
                if cost + self.sample.bit() / margin < best.1 {
                    best = (column, cost);
                }
            }
        }
        best
    }

    /// `layout` with predictions from the row above, if that is better. Column `index` shows the rows.
    pub fn with_rows(&mut self, bytes: &[u8], layout: &Layout, index: usize) -> Option<Layout> {
        let (mut shape, offset) = (layout.shape, index * layout.shape.width);
        let lengths = self.simd.vectorize(
            #[inline(always)]
            || period::row_lengths(shape, &bytes[offset..], bytes.len() / shape.record),
        );
        let gradient = Column { predictor: Predictor::Gradient, ..layout.columns[index] };
        // All are tried on the same records.
        let longest = *lengths.iter().max()?;
        shape.row = lengths.into_iter().min_by_key(|&row| {
            self.sample.take(
                &bytes[(longest - row) * shape.record..],
                shape.record,
                row,
                FOR_WORDS,
            );
            self.sample.cost(shape, gradient, offset)
        })?;

        self.with_row(bytes, layout, shape.row)
    }

    /// The same for a known `row`.
    pub fn with_row(&mut self, bytes: &[u8], layout: &Layout, row: usize) -> Option<Layout> {
        let shape = Shape { row, ..layout.shape };
        self.sample.take(bytes, shape.record, shape.row, FOR_COLUMNS);
        let (mut columns, mut before, mut after) = (layout.columns.clone(), 0, 0);
        for (index, column) in columns.iter_mut().enumerate() {
            let mut least = self.sample.cost(shape, *column, index * shape.width);
            before += least;
            for predictor in [Predictor::Gradient, Predictor::Average, Predictor::Up] {
                let cost =
                    self.sample.cost(shape, Column { predictor, ..*column }, index * shape.width);
                if cost < least {
                    (column.predictor, least) = (predictor, cost);
                }
            }
            after += least;
        }
        (after + after / FOR_ROWS < before).then(|| Layout::of(shape, columns))
    }
}

/// How much the place `at` looks like the border of two words, given the cost of each byte of a record.
///
/// The highest byte of a word is cheap, and across the border stands the dear lowest byte of another.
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
