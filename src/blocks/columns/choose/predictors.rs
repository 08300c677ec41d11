//! The second stage: a predictor and a mask for each column, and the length of a row.

use super::{Chooser, FOR_COLUMNS, FOR_WORDS, TO_BREAK_A_TIE, Words};
use crate::blocks::choose::entropy::{BIT, mask_cost};
use crate::blocks::columns::layout::{Column, Layout, Shape};
use crate::blocks::columns::predict::Predictor;
use crate::blocks::columns::widen::{Source, pack_words};
use crate::blocks::columns::{period, sample};

/// A mask takes time, so it must gain this part of a bit for each record.
const FOR_A_MASK: u32 = 8;
/// Rows are slower to undo, so they must gain this part of the cost.
const FOR_ROWS: u32 = 128;
/// Another start repeats the search for rows, so it must gain this part.
const FOR_ANOTHER_START: u32 = 256;
/// A sample cannot tell two starts apart whose costs differ by less than this part.
const CLOSE: u32 = 32;

/// A layout that looks at the row above, and how much less that costs.
pub struct InRows {
    pub layout: Layout,
    pub saving: u64,
}

/// How to code a column, and what that costs: as `u32` on the sample, or as `u64` for all of it.
pub struct Priced<Cost> {
    pub column: Column,
    pub cost: Cost,
}

impl Chooser {
    /// The layout of `bytes`, which start with a record of `words`. Searching for rows is slow.
    pub fn layout(&mut self, bytes: &[u8], words: Words, searches_rows: bool) -> Layout {
        let (columns, costs): (Vec<_>, Vec<_>) =
            self.columns(bytes, words).into_iter().map(|it| (it.column, it.cost)).unzip();
        let layout = Layout::of(words.shape, columns);
        let dearest = (0..costs.len()).max_by_key(|&index| costs[index]);
        if !searches_rows || words.predictor != Predictor::Left {
            return layout;
        }
        dearest.and_then(|index| self.with_rows(bytes, &layout, index)).unwrap_or(layout)
    }

    /// Another start or byte order for `words`, if that suits `bytes` better under the predictors
    /// of `layout`.
    ///
    /// The first stage can be a byte off, since it knows neither masks nor rows nor higher
    /// differences.
    pub fn realigned(&mut self, bytes: &[u8], words: Words, layout: &Layout) -> Option<Words> {
        let shape = layout.shape;
        let first = *layout.columns.first()?;
        if words.predictor != Predictor::Left || shape.width == 1 || layout.columns.len() > 2 {
            return None;
        }
        self.sample.take(bytes, shape.record, shape.row, FOR_WORDS);
        let mut cost = |words: &Words| -> u32 {
            let shape = Shape { big_endian: words.shape.big_endian, ..shape };
            let cost = |offset: usize| {
                let common = self.sample.commonest(shape, offset);
                self.cheapest(shape, offset, &[first.predictor], common).cost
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
        // A highest byte that seldom changes can be moved at little cost. It is cheaper than all
        // the others.
        let byte_costs = self.sample.byte_costs();
        let rank = |&(other, cost): &(Words, u32)| {
            let highest = other.start + if other.shape.big_endian { 0 } else { shape.width - 1 };
            let cost = if other == words { cost - cost / FOR_ANOTHER_START } else { cost };
            (byte_costs[highest % shape.record].plain / (BIT / 2), cost)
        };
        let close = all.into_iter().filter(|&(_, cost)| cost <= least + least / CLOSE);
        close.min_by_key(rank).map(|(best, _)| best).filter(|&best| best != words)
    }

    /// The cost of all of `bytes` in that layout. It searches for no rows, but uses a known `row`.
    pub fn total_cost(&mut self, bytes: &[u8], words: Words, row: Option<usize>) -> u64 {
        let (columns, costs): (Vec<_>, Vec<u32>) =
            self.columns(bytes, words).into_iter().map(|it| (it.column, it.cost)).unzip();
        let cost = self.sample.for_records(costs.iter().sum(), bytes.len() / words.shape.record);
        let in_rows = match row {
            Some(row) if words.shape.row == 0 => {
                self.with_row(bytes, &Layout::of(words.shape, columns), row)
            }
            _ => None,
        };
        cost.saturating_sub(in_rows.map_or(0, |rows| rows.saving))
    }

    /// What suits the column at `offset`, of which nothing is known, and the cost of all of it.
    pub fn any_column(&mut self, bytes: &[u8], shape: Shape, offset: usize) -> Priced<u64> {
        self.sample.take(bytes, shape.record, 0, FOR_COLUMNS);
        if let Some(sparse) = self.sparse_column(bytes, shape, offset) {
            return sparse;
        }
        let Priced { column, cost } =
            self.column(Words { shape, start: 0, predictor: Predictor::Left }, offset);
        Priced { column, cost: self.sample.for_records(cost, bytes.len() / shape.record) }
    }

    /// The same, if the sample shows hardly anything but one word. It is then blind to the others,
    /// so those are gathered from the whole column, and sampled alone.
    fn sparse_column(&mut self, bytes: &[u8], shape: Shape, offset: usize) -> Option<Priced<u64>> {
        let common = self.sample.dominant(shape, offset)?;
        let count = bytes.len() / shape.record;
        let words = Source { shape, bytes: &bytes[offset..], count }.words(&mut self.words);
        let others = Vec::from_iter(words.iter().copied().filter(|&word| word != common));
        let changes = words.array_windows().filter(|[last, word]| last != word).count();
        if others.is_empty() {
            return Some(Priced { column: Column::PLAIN, cost: 0 });
        } else if changes < others.len() / 4 {
            // They come in runs, which differences remove.
            return None;
        }
        let shape = Shape::packed(shape.width);
        self.sample.take(&pack_words(shape.width, &others), shape.width, 0, FOR_COLUMNS);
        let predictors = [Predictor::None, Predictor::Left, Predictor::Zero, Predictor::Rotate];
        let Priced { column, cost } = self.cheapest(shape, 0, &predictors, None);
        let cost = self.sample.for_records(cost, others.len())
            + mask_cost(others.len().min(changes), count);
        Some(Priced { column: Column { common: Some(common), ..column }, cost })
    }

    /// The parts of `count` codes that [`column_of_codes`](Self::column_of_codes) needs.
    pub fn sampled(count: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
        let stretches = sample::Stretches::of(count, 1, FOR_COLUMNS);
        let starts = (0..stretches.count).map(move |index| stretches.start(index));
        starts.map(move |start| start..start + stretches.len)
    }

    /// What suits the `count` codes of a mapping, and their cost. `missing` may stand for a missing
    /// value.
    pub fn column_of_codes(
        &mut self,
        codes: &[u8],
        width: usize,
        missing: u64,
        count: usize,
    ) -> Priced<u64> {
        let shape = Shape::packed(width);
        self.sample.take(codes, width, 0, FOR_COLUMNS);
        if codes.len() == count * width
            && let Some(sparse) = self.sparse_column(codes, shape, 0)
        {
            return sparse;
        }
        let is_used = self.sample.words(0, width).contains(&missing);
        let common = is_used.then_some(missing).or_else(|| self.sample.commonest(shape, 0));
        let predictors = [Predictor::None, Predictor::Left, Predictor::Linear];
        let Priced { column, cost } = self.cheapest(shape, 0, &predictors, common);
        Priced { column, cost: self.sample.for_records(cost, count) }
    }

    fn columns(&mut self, bytes: &[u8], words: Words) -> Vec<Priced<u32>> {
        let shape = words.shape;
        self.sample.take(bytes, shape.record, shape.row, FOR_COLUMNS);
        (0..shape.record).step_by(shape.width).map(|offset| self.column(words, offset)).collect()
    }

    /// The predictor and the mask for the column at `offset`, with their cost.
    fn column(&mut self, words: Words, offset: usize) -> Priced<u32> {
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
    ) -> Priced<u32> {
        let mut best = Column::PLAIN;
        let mut least = u32::MAX;
        let masked = common.map(|_| (common, FOR_A_MASK));
        for (common, margin) in [(None, TO_BREAK_A_TIE)].into_iter().chain(masked) {
            for &predictor in predictors {
                let column = Column { predictor, common };
                let cost = self.sample.cost(shape, column, offset);
                if cost + self.sample.bit() / margin < least {
                    best = column;
                    least = cost;
                }
            }
        }
        Priced { column: best, cost: least }
    }

    /// `layout` with predictions from the row above, if that is better. Column `index` shows the
    /// rows.
    pub fn with_rows(&mut self, bytes: &[u8], layout: &Layout, index: usize) -> Option<Layout> {
        let shape = layout.shape;
        let offset = index * layout.shape.width;
        let lengths = self.simd.vectorize(
            #[inline(always)]
            || period::row_lengths(shape, &bytes[offset..], bytes.len() / shape.record),
        );
        let gradient = Column { predictor: Predictor::Gradient, ..layout.columns[index] };
        // All are tried on the same records.
        let longest = *lengths.iter().max()?;
        let row = lengths.into_iter().min_by_key(|&row| {
            self.sample.take(
                &bytes[(longest - row) * shape.record..],
                shape.record,
                row,
                FOR_WORDS,
            );
            self.sample.cost(shape, gradient, offset)
        })?;

        self.with_row(bytes, layout, row).map(|rows| rows.layout)
    }

    /// The same for a known `row`.
    pub fn with_row(&mut self, bytes: &[u8], layout: &Layout, row: usize) -> Option<InRows> {
        let shape = Shape { row, ..layout.shape };
        self.sample.take(bytes, shape.record, shape.row, FOR_COLUMNS);
        let mut columns = layout.columns.clone();
        let mut before = 0;
        let mut after = 0;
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
        let saving = self.sample.for_records(before - after, bytes.len() / shape.record);
        (after + after / FOR_ROWS < before)
            .then(|| InRows { layout: Layout::of(shape, columns), saving })
    }
}
