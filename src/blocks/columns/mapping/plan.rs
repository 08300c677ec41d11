//! Mapping the fields that a survey has found, and judging each way by the entropy of its planes.

use super::field::Field;
use super::survey::Survey;
use super::{Mapped, Mapping};
use crate::blocks::choose::dictionary::{Distinct, spread};
use crate::blocks::choose::entropy::BIT;
use crate::blocks::columns::choose::predictors::Priced;
use crate::blocks::columns::choose::{Chooser, Words};
use crate::blocks::columns::layout::{Column, Layout, MAX_RECORD, Shape};
use crate::blocks::columns::predict::Predictor;
use crate::blocks::columns::widen::{Source, pack_words};
use crate::blocks::columns::word::all_ones;

/// The fields of a mapping, and the tables of its list, in bytes.
const OVERHEAD: u64 = 64;

/// The records of a section, mapped.
pub struct Plan {
    pub layout: Layout,
    /// One for each mapping of the layout.
    pub mapped: Vec<Mapped>,
    pub cost: u64,
}

/// One way to code a field.
struct Way {
    mapping: Option<Mapping>,
    mapped: Mapped,
    column: Column,
    cost: u64,
}

/// Lays out `bytes`, which are whole records of `survey`.
pub fn plan(bytes: &[u8], survey: &Survey, chooser: &mut Chooser) -> Plan {
    let record = survey.record;
    let shape_of =
        |it: &Field| Shape { width: it.width, record, big_endian: it.big_endian, row: 0 };
    let mut ways = Vec::new();
    for field in &survey.fields {
        let mapped =
            if field.is_mappable() { best_way(bytes, record, *field, chooser) } else { None };
        // A lone mapped column is judged by the caller.
        if field.width == record
            && !field.is_sparse
            && let Some(mapped) = mapped
        {
            ways.push(mapped);
            continue;
        }
        let Priced { column, cost } = chooser.any_column(bytes, shape_of(field), field.offset);
        let unmapped = Way { mapping: None, mapped: Mapped::default(), column, cost };
        ways.push(mapped.filter(|mapped| mapped.cost < cost).unwrap_or(unmapped));
    }

    // The columns without a mapping share one shape, and each column counts as that wide.
    let unmapped = survey.fields.iter().zip(&ways).filter(|(_, way)| way.mapping.is_none());
    let narrowest = unmapped.map(|(field, _)| field).min_by_key(|field| field.width);
    let mut shape = shape_of(narrowest.unwrap_or(&survey.fields[0]));
    if shape.width * ways.len() > MAX_RECORD {
        shape.width = 1;
    }
    let layout = Layout { shape, columns: Vec::new(), mappings: Vec::new() };
    let mut plan = Plan { layout, mapped: Vec::new(), cost: 0 };
    for (field, mut way) in survey.fields.iter().zip(ways) {
        if way.mapping.is_none() && shape_of(field) != shape {
            let count = bytes.len() / record;
            let source = Source { shape: shape_of(field), bytes: &bytes[field.offset..], count };
            let mapping = Mapping::identity(field.width, field.big_endian);
            way.mapped.codes = pack_words(field.width, source.words(&mut chooser.words));
            way.mapped.marks = vec![0; mapping.marks_len(count)];
            way.mapping = Some(mapping);
        }
        plan.layout.columns.push(way.column);
        plan.layout.mappings.push(way.mapping);
        plan.mapped.extend(way.mapping.map(|_| way.mapped));
        plan.cost += way.cost;
    }
    plan
}

impl Plan {
    /// Predicts from `row` records above, where that is better. `bytes` are the records.
    pub fn use_row(&mut self, bytes: &[u8], row: usize, chooser: &mut Chooser) {
        if self.mapped.is_empty()
            && let Some(rows) = chooser.with_row(bytes, &self.layout, row)
        {
            self.layout = rows.layout;
            self.cost = self.cost.saturating_sub(rows.saving);
        }
        let Layout { shape, columns, mappings } = &mut self.layout;
        let mapped =
            columns.iter_mut().zip(mappings).filter_map(|(it, mapping)| Some((it, (*mapping)?)));
        for ((column, mapping), Mapped { codes, .. }) in mapped.zip(&self.mapped) {
            let alone = Layout::of(Shape::packed(mapping.code_width), vec![*column]);
            if let Some(rows) = chooser.with_row(codes, &alone, row) {
                shape.row = row;
                *column = rows.layout.columns[0];
                self.cost = self.cost.saturating_sub(rows.saving);
            }
        }
    }

    /// Searches the first smooth mapped column for rows, and uses them in all.
    pub fn search_rows(&mut self, chooser: &mut Chooser) {
        let mut mapped = self.layout.placed().filter(|it| it.mapping.is_some()).zip(&self.mapped);
        let smooth = mapped.find(|(placed, _)| placed.column.predictor != Predictor::None);
        let grid = smooth.and_then(|(placed, mapped)| {
            chooser.with_rows(&mapped.codes, &Layout::of(placed.shape, vec![placed.column]), 0)
        });
        drop(mapped);
        if let Some(grid) = grid {
            self.use_row(&[], grid.shape.row, chooser);
        }
    }
}

fn best_way(bytes: &[u8], record: usize, field: Field, chooser: &mut Chooser) -> Option<Way> {
    let Field { offset, width, big_endian, steps, has_repeats, .. } = field;
    let shape = Shape { width, record, big_endian, row: 0 };
    let count = bytes.len() / record;
    let column = Source { shape, bytes: &bytes[offset..], count };
    let simd = chooser.simd;
    let room = &mut chooser.words;
    let places = &mut chooser.places;
    let distinct = has_repeats.then(|| Distinct::within(column.words(room), places)).flatten();

    // Where no word needs a correction, it is enough to map the distinct ones.
    let of_entries = distinct.as_ref().zip(steps).map(|(Distinct { entries, .. }, steps)| {
        let shape = Shape::packed(width);
        let bytes = &pack_words(width, entries);
        let (mapping, mapped) =
            steps.map(Source { shape, bytes, count: entries.len() }, &mut Vec::new(), simd);
        (Mapping { big_endian, ..mapping }, mapped)
    });
    let of_entries = of_entries.filter(|(mapping, _)| mapping.listed == 0);
    let of_words = match steps {
        Some(steps) if of_entries.is_none() => Some(steps.map(column, room, simd)),
        _ => None,
    };
    let of_words = of_words.map(|(mapping, mapped)| {
        let Priced { column, cost } = judge(mapping, &mapped.codes, &mapped.list, count, chooser);
        Way { mapping: Some(mapping), mapped, column, cost }
    });
    let by_entries = distinct.and_then(|distinct| {
        let mut ways = Vec::from_iter(of_entries);
        ways.push(distinct.map_entries(width, big_endian));
        if is_skewed(&distinct) {
            ways.push(distinct.map_by_frequency(width, big_endian));
        }
        let best = best_by_entries(&distinct.places, ways, field.is_sparse, chooser);
        chooser.places = distinct.places;
        best
    });
    of_words.into_iter().chain(by_entries).min_by_key(|way| way.cost)
}

/// Whether ranks take several bytes, and a few of them are far commoner than the rest. The common
/// ones tend to come first, so it counts the uses of the first entries.
fn is_skewed(distinct: &Distinct) -> bool {
    const FIRST: u32 = 64;
    let some = distinct.places.iter().rev().take(256);
    let uses = some.filter(|&&place| place < FIRST).count();
    distinct.entries.len() > 256 && uses * distinct.entries.len() > 8 * 256 * FIRST as usize
}

/// Each of `ways` has mapped the entries. It is judged on a sample of `places`, and the best maps
/// them all.
fn best_by_entries(
    places: &[u32],
    ways: Vec<(Mapping, Mapped)>,
    is_sparse: bool,
    chooser: &mut Chooser,
) -> Option<Way> {
    let sample =
        Vec::from_iter(Chooser::sampled(places.len()).flat_map(|part| &places[part]).copied());
    // A sample would miss the few words of a sparse column.
    let sample = if is_sparse { places } else { &sample };
    let judged = ways.into_iter().map(|(mapping, mapped)| {
        let codes = spread(sample, &mapped.codes, mapping.code_width);
        let Priced { column, cost } = judge(mapping, &codes, &mapped.list, places.len(), chooser);
        Way { mapping: Some(mapping), mapped, column, cost }
    });
    let mut best = judged.min_by_key(|way| way.cost)?;
    let mapping = best.mapping?;
    best.mapped.codes = spread(places, &best.mapped.codes, mapping.code_width);
    best.mapped.marks = vec![0; mapping.marks_len(places.len())];
    Some(best)
}

/// What suits `codes`, which stand for a column of `count` words, and the cost of all of that.
fn judge(
    mapping: Mapping,
    codes: &[u8],
    list: &[u8],
    count: usize,
    chooser: &mut Chooser,
) -> Priced<u64> {
    let Mapping { width, code_width, listed, scale, .. } = mapping;
    // NaN is the last entry of a dictionary too.
    let missing = scale.map_or_else(|| listed as u64 - 1, |_| all_ones(code_width));
    let Priced { column, mut cost } = chooser.column_of_codes(codes, code_width, missing, count);
    if listed > 0 {
        let words =
            Words { shape: Shape::packed(width), start: 0, predictor: mapping.list_predictor() };
        let mark = scale.map_or(0, |_| BIT * ((count / listed).ilog2() + 1));
        cost += u64::from(chooser.rate(list, words) * width as u32 + mark) * listed as u64;
    }
    Priced { column, cost: cost + OVERHEAD * u64::from(8 * BIT) }
}
