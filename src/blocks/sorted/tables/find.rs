//! Finding tables, and judging without a sort whether each is worth filtering.

use std::ops::Range;

use super::scores::{SCORED, Scores};
use super::table::Table;
use crate::blocks::choose::entropy::adaptive_cost;
use crate::blocks::choose::tuning::BIT;
use crate::blocks::columns::{Column, ColumnView, Filter, Layout, Predictor, Shape, WIDTHS};
use crate::cpu::simd::Simd;
use crate::io::buffer::Buffer;

/// The size of a record is sought once in each window of this many bytes.
const WINDOW: usize = 512;
/// A table of fewer records is taken as single bytes. Looking for its words would gain little.
const MANY_RECORDS: usize = 128;
/// A table is judged by up to so many parts, of up to so many records each.
const PARTS: usize = 8;
const PART: usize = 512;
/// Parts are this many times their length apart at least, so that judging stays quick.
const SPACING: usize = 4;

/// Thousands of windows are tried, so each must score this many times what chance gives.
const ABOVE_CHANCE: i32 = 48;
/// The percentage of a window's best score that starts a table, and the lower percentage that
/// continues a table.
const TO_START: i32 = 75;
const TO_CONTINUE: i32 = 55;

/// Both estimates miss the values that repeat among dear ones, which only the sort finds. So the
/// cost of planes counts double at this rate for each byte, and grows in proportion at a lower
/// rate.
const DOUBTFUL_RATE: u64 = 16 * BIT;
/// The bytes of a table's fields, without its predictors.
const FIELDS: u64 = 8;
/// The percentage of the unfiltered estimate that planes may cost. A short record fits into the
/// contexts of the sort, which then does better than estimated.
const SHORT_RECORD: usize = 4;
const PERCENT_IF_SHORT: u64 = 60;
const PERCENT: u64 = 110;

/// Wide little-endian words at the start of a window are the likeliest. Others must gain these
/// parts of the cost.
const OTHER_ORDER_PART: u64 = 32;
const NARROWER_PART: u64 = 8;
const ODD_START_PART: u64 = 3;

/// The words of a table, and where the first word starts.
struct Words {
    shape: Shape,
    start: usize,
}

/// Windows in a row that suit one size of a record.
struct TableCandidate {
    places: Range<usize>,
    record: usize,
}

/// The tables that are likely to sort better as planes.
pub fn find(bytes: &[u8], simd: Simd) -> Vec<Table> {
    let mut assessor =
        Assessor { filter: Filter::new(simd), successors: Buffer::default(), planes: vec![] };
    scan(bytes, simd).iter().filter_map(|candidate| assessor.table(bytes, candidate)).collect()
}

fn scan(bytes: &[u8], simd: Simd) -> Vec<TableCandidate> {
    let mut candidates = Vec::<TableCandidate>::new();
    for (index, window) in bytes.as_chunks::<WINDOW>().0.iter().enumerate() {
        if lacks_low_bytes(window) {
            continue;
        }
        let Some(middle) = window[(WINDOW - SCORED) / 2..].first_chunk() else { continue };
        let scores = simd.vectorize(
            #[inline(always)]
            || Scores::of(middle),
        );
        if !scores.stands_out(ABOVE_CHANCE) {
            continue;
        }
        let places = index * WINDOW..(index + 1) * WINDOW;
        let last = candidates.last_mut().filter(|last| last.places.end == places.start);
        match last.filter(|last| scores.reaches(last.record, TO_CONTINUE)) {
            Some(last) => last.places.end = places.end,
            None => {
                candidates.push(TableCandidate { places, record: scores.first_to_reach(TO_START) })
            }
        }
    }
    candidates
}

/// A window with no byte below a tab is likely text, and columns of text sort better as they are.
fn lacks_low_bytes(window: &[u8; WINDOW]) -> bool {
    window.iter().fold(u8::MAX, |least, &byte| least.min(byte)) >= b'\t'
}

struct Assessor {
    filter: Filter,
    /// For each hash of three bytes, the byte that followed them last.
    successors: Buffer,
    planes: Vec<u8>,
}

impl Assessor {
    const HASH_BITS: u32 = 20;

    /// `bytes`, with 0 for each byte that the three bytes before predict. Sorting would get those
    /// bytes nearly for free, so the entropy of the result stands for the cost without the filter.
    fn surprises(&mut self, bytes: &[u8]) -> Vec<u8> {
        let successors = self.successors.room(1 << Self::HASH_BITS);
        let mut recent = 0u32;
        let surprise = |&byte: &u8| {
            let slot = (recent << 8).wrapping_mul(0x9e37_79b1) >> (32 - Self::HASH_BITS);
            let expected = std::mem::replace(&mut successors[slot as usize], byte);
            recent = recent << 8 | u32::from(byte);
            if byte == expected { 0 } else { byte }
        };
        bytes.iter().map(surprise).collect()
    }

    fn table(&mut self, bytes: &[u8], candidate: &TableCandidate) -> Option<Table> {
        let record = candidate.record;
        let records = &bytes[candidate.places.clone()];
        let mut words = Words { shape: Shape { record, ..Shape::packed(1) }, start: 0 };
        let surprises = self.surprises(records);
        let of_byte = |offset| self.cost(&surprises, words.shape, Predictor::None, offset);
        let unfiltered: u64 = (0..record).map(of_byte).sum();
        if records.len() / record >= MANY_RECORDS {
            words = self.words(records, words.shape);
        }
        let shape = words.shape;
        let mut layout = Layout::unfiltered(shape);
        let start = candidate.places.start + words.start;
        let len = candidate.places.end - start;
        let places = start..start + len - len % shape.record;
        let mut filtered = 0;
        for (offset, column) in (0..).step_by(shape.width).zip(&mut layout.columns) {
            let [plain, differences] = [Predictor::None, Predictor::Left]
                .map(|predictor| self.cost(&bytes[places.clone()], shape, predictor, offset));
            column.predictor = if differences < plain { Predictor::Left } else { Predictor::None };
            filtered += plain.min(differences);
        }
        let rate = filtered / places.len() as u64;
        let doubt = filtered * rate / DOUBTFUL_RATE;
        let fields = 8 * BIT * (FIELDS + layout.columns.len() as u64);
        let has_differences = layout.columns.iter().any(|&column| column != Column::PLAIN);
        let percent = if record <= SHORT_RECORD { PERCENT_IF_SHORT } else { PERCENT };
        let pays = has_differences && filtered + doubt + fields < unfiltered * percent / 100;
        pays.then_some(Table { places, layout })
    }

    /// The words that suit the middle of `records` best, which have the shape `bytes` so far.
    fn words(&mut self, records: &[u8], bytes: Shape) -> Words {
        let record = bytes.record;
        let first = (records.len() / record - MANY_RECORDS) / 2;
        let middle = &records[first * record..][..MANY_RECORDS * record];
        let mut best = Words { shape: bytes, start: 0 };
        let mut least = u64::MAX;
        // Without a predictor, a byte has the same plane in any word.
        let of_byte = |offset| self.cost(&middle[record..], bytes, Predictor::None, offset);
        let of_bytes = Vec::from_iter((0..record).map(of_byte));
        for width in WIDTHS.into_iter().rev().filter(|&width| record.is_multiple_of(width)) {
            for (start, big_endian) in (0..width).flat_map(|at| [(at, false), (at, true)]) {
                let shape = Shape { width, record, big_endian, row: 0 };
                let whole = &middle[start..][..middle.len() - record];
                let mut cost = 0;
                for offset in (0..record).step_by(width) {
                    let places = start + offset..start + offset + width;
                    let plain: u64 = places.map(|place| of_bytes[place % record]).sum();
                    cost += plain.min(self.cost(whole, shape, Predictor::Left, offset));
                }
                let margin = match start {
                    1.. => cost / ODD_START_PART,
                    0 if width < best.shape.width => cost / NARROWER_PART,
                    0 => cost / OTHER_ORDER_PART,
                };
                if cost + margin < least {
                    best = Words { shape, start };
                    least = cost;
                }
            }
        }
        best
    }

    /// The cost of one column of all of `records`, from some parts of the column.
    fn cost(&mut self, records: &[u8], shape: Shape, predictor: Predictor, offset: usize) -> u64 {
        let count = records.len() / shape.record;
        let len = count.min(PART);
        let parts = (count / (SPACING * PART)).clamp(1, PARTS);
        let mut cost = 0;
        self.planes.resize(len * shape.width, 0);
        for part in 0..parts {
            let first = (count - len) * (2 * part + 1) / (2 * parts);
            let bytes = &records[first * shape.record + offset..];
            let source = ColumnView { shape, bytes, count: len };
            self.filter.forward(source, Column::unmasked(predictor), &mut self.planes);
            cost += self.planes.chunks(len).map(adaptive_cost).sum::<u64>();
        }
        cost * count as u64 / (len * parts) as u64
    }
}
