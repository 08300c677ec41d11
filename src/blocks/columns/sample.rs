//! A small sample of some records, on which a filter is tried for real and judged by its entropy.

use super::filter::Filter;
use super::layout::{Column, Shape};
use super::mask::count_kept;
use super::predict::Predictor;
use super::widen::read_words;
use super::word::{Word, with_width};
use crate::blocks::choose::entropy::{BIT, Tally};
use crate::cpu::simd::Simd;

/// A sample is up to this many stretches of records, evenly spread.
const STRETCHES: usize = 16;
/// A stretch of large records is cut to this many bytes.
const STRETCH_BYTES: usize = 1024;
/// It has this many all the same, since a small sample understates the entropy.
const FEWEST_RECORDS: usize = 16;
/// The first records of a stretch are not judged, since what stands before them is not their past.
/// They fill one byte of a mask.
const WARM_UP: usize = 8;

/// Where a sample lies: `count` stretches of `len` records, among those that are `available`.
#[derive(Clone, Copy)]
pub struct Stretches {
    pub count: usize,
    pub len: usize,
    available: usize,
}

impl Stretches {
    /// They hold about `wanted` records.
    pub fn of(available: usize, record: usize, wanted: usize) -> Self {
        let judged = (wanted / STRETCHES).min((STRETCH_BYTES / record).max(FEWEST_RECORDS));
        // Each stretch fills whole bytes of a mask.
        let len = ((WARM_UP + judged).min(available) / 8 * 8).max(2 * WARM_UP);
        Self { count: STRETCHES.min(available / len), len, available }
    }

    /// Where stretch `index` starts. A sample of a sample is the same one.
    pub fn start(self, index: usize) -> usize {
        if self.available == self.count * self.len {
            return index * self.len;
        }
        (self.available - self.len) * (2 * index + 1) / (2 * self.count)
    }
}

/// The cost of some bytes of a record: as they are, and each as a difference where that is less.
#[derive(Clone, Copy, Debug)]
pub struct ByteCost {
    pub plain: u32,
    pub least: u32,
}

impl ByteCost {
    pub fn sum(costs: impl Iterator<Item = Self>) -> Self {
        let add =
            |sum: Self, it: Self| Self { plain: sum.plain + it.plain, least: sum.least + it.least };
        costs.fold(Self { plain: 0, least: 0 }, add)
    }
}

/// Its memory is kept from one sample to the next.
pub struct Sample {
    filter: Filter,
    /// The records. With rows, those above them come first.
    bytes: Vec<u8>,
    record: usize,
    stretches: usize,
    /// The records in a stretch.
    len: usize,
    planes: Vec<u8>,
}

impl Sample {
    pub fn new(simd: Simd) -> Self {
        let filter = Filter::new(simd);
        Self {
            filter,
            bytes: Vec::new(),
            record: 1,
            stretches: 0,
            len: WARM_UP,
            planes: Vec::new(),
        }
    }

    /// Copies about `wanted` records from `bytes`, and before them those that lie `row` records
    /// above.
    pub fn take(&mut self, bytes: &[u8], record: usize, row: usize, wanted: usize) {
        let available = (bytes.len() / record).saturating_sub(row);
        let stretches = Stretches::of(available, record, wanted);
        self.stretches = stretches.count;
        self.len = stretches.len;
        self.record = record;
        self.bytes.clear();
        let lifts: &[usize] = if row == 0 { &[0] } else { &[0, row] };
        // A word may start anywhere in the last record of a stretch. So the record after that is
        // copied too, in place of the first of the next stretch, which is not judged.
        for lift in lifts {
            for stretch in 0..self.stretches {
                let first = lift + stretches.start(stretch);
                let end = (first + self.len + 1) * record;
                let start = (first + usize::from(!self.bytes.is_empty())) * record;
                self.bytes.extend(&bytes[start..end.min(bytes.len())]);
                self.bytes.resize(self.bytes.len() + end.saturating_sub(bytes.len()), 0);
            }
        }
        self.bytes.resize((lifts.len() * self.stretches * self.len + 2) * record, 0);
    }

    /// The cost of the column that starts `offset` bytes into each record.
    pub fn cost(&mut self, shape: Shape, column: Column, offset: usize) -> u32 {
        let count = self.stretches * self.len;
        let all = self.bytes.len() / self.record - 2;
        // The records above are filtered only for a predictor that needs them.
        let above = if column.predictor.looks_up() { all - count } else { 0 };
        let bytes = &self.bytes[(all - count - above) * self.record + offset..];
        let mask_len = column.mask_len(above + count);
        self.planes.resize(self.planes.len().max(mask_len + all * shape.width), 0);
        let shape = Shape { row: above, ..shape };
        let kept = self.filter.forward(shape, column, bytes, above + count, &mut self.planes);
        let (mask, planes) = self.planes.split_at(mask_len);

        // Where the judged words of each stretch stand in a plane.
        let kept_of = |start: usize, len: usize| {
            count_kept(mask.get(start / 8..(start + len) / 8).unwrap_or_default(), len)
        };
        let mut parts = Vec::new();
        let mut done = kept_of(0, above);
        for start in (above..above + count).step_by(self.len) {
            let end = done + kept_of(start, self.len);
            parts.push(done + kept_of(start, WARM_UP)..end);
            done = end;
        }
        self.filter.simd.vectorize(
            #[inline(always)]
            || {
                let mut cost =
                    if mask.is_empty() { 0 } else { Tally::of([&mask[above / 8..]]).cost() };
                for plane in (0..shape.width).map(|index| &planes[index * kept..]) {
                    let parts = || parts.iter().map(|part| &plane[part.clone()]);
                    // Counting is slowest on a run, and most planes of wide words are runs.
                    let first = parts().find_map(<[u8]>::first).unwrap_or(&0);
                    if parts()
                        .any(|part| part.iter().fold(0, |bits, byte| bits | (byte ^ first)) != 0)
                    {
                        cost += Tally::of(parts()).cost();
                    }
                }
                cost
            },
        )
    }

    /// The cost of each byte of one record.
    pub fn byte_costs(&mut self) -> Vec<ByteCost> {
        let shape = Shape { record: self.record, ..Shape::packed(1) };
        let cost = |offset: usize| {
            let [plain, differences] = [Predictor::None, Predictor::Left]
                .map(|predictor| self.cost(shape, Column { predictor, common: None }, offset));
            let for_one = |cost: u32| self.for_records(cost, 1) as u32;
            ByteCost { plain: for_one(plain), least: for_one(plain.min(differences)) }
        };
        (0..shape.record).map(cost).collect()
    }

    /// The little-endian words at `offset`, but for the first of each stretch.
    pub fn words(&self, offset: usize, width: usize) -> Vec<u64> {
        let shape = Shape { record: self.record, ..Shape::packed(width) };
        let mut words = vec![0; self.stretches * (self.len - 1)];
        for (stretch, words) in words.chunks_mut(self.len - 1).enumerate() {
            read_words(
                shape,
                &self.bytes[(stretch * self.len + 1) * self.record + offset..],
                words,
            );
        }
        words
    }

    /// How many of [`words`](Self::words) are neighbours.
    pub fn words_in_a_stretch(&self) -> usize {
        self.len - 1
    }

    /// The word that fills nearly all of a column of the sample, if there is one.
    pub fn dominant(&self, shape: Shape, offset: usize) -> Option<u64> {
        let word = |place: usize| {
            let mut word = [0];
            read_words(shape, &self.bytes[place * shape.record + offset..], &mut word);
            word[0]
        };
        let count = self.stretches * self.len;
        if count == 0 {
            return None;
        }
        // One of three words from far apart is it, unless the sample is very unlucky.
        let mut candidates = (1..4).map(|quarter| word(count * quarter / 4));
        candidates.find(|&common| {
            let mut others = (0..count).step_by(4).filter(|&place| word(place) != common);
            others.nth(count / 4 / 8).is_none()
        })
    }

    /// `cost` for so many records. Without a sample, they cost all their bytes.
    pub fn for_records(&self, cost: u32, records: usize) -> u64 {
        let whole = u64::from(8 * BIT) * (records * self.record) as u64;
        (u64::from(cost) * records as u64).checked_div(self.count() as u64).unwrap_or(whole)
    }

    /// How many records are judged.
    fn count(&self) -> usize {
        self.stretches * (self.len - WARM_UP)
    }

    /// `cost` for each byte of the sample.
    pub fn rate(&self, cost: u32) -> u32 {
        cost.checked_div((self.count() * self.record) as u32).unwrap_or(8 * BIT)
    }

    /// The cost of one bit for each record.
    pub fn bit(&self) -> u32 {
        self.count() as u32 * BIT
    }

    /// Whether `byte` fills a sixteenth of a plane at least.
    pub fn has_many(&self, byte: u8) -> bool {
        16 * self.bytes.iter().filter(|&&other| other == byte).count()
            >= self.count() + 32 * self.record
    }

    /// The commonest word of a column, if it is common enough for a mask to be worth a try.
    pub fn commonest(&self, shape: Shape, offset: usize) -> Option<u64> {
        with_width!(shape.width, commonest(shape, &self.bytes[offset..], self.stretches * self.len))
    }
}

fn commonest<W: Word>(shape: Shape, bytes: &[u8], count: usize) -> Option<u64> {
    let word = |place: usize| W::read(&bytes[place * shape.record..], shape.big_endian).get();
    let mut words: Vec<u64> = (0..count).step_by(count.div_ceil(96).max(1)).map(word).collect();
    words.sort_unstable();
    let longest = words.chunk_by(|a, b| a == b).max_by_key(|run| run.len())?;
    (W::WIDTH > 1 && longest.len() >= 4 && longest.len() < words.len()).then_some(longest[0])
}
