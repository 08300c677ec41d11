//! Mapping the fields that a survey has found, and judging each way by the entropy of its planes.

use super::dictionary::{Distinct, spread};
use super::survey::{Field, Survey};
use super::{Mapped, Mapping};
use crate::framed::columns::choose::{Chooser, Words};
use crate::framed::columns::cost::BIT;
use crate::framed::columns::layout::{Column, Layout, Shape};
use crate::framed::columns::predict::Predictor;
use crate::framed::columns::widen::{Source, pack_words};
use crate::framed::columns::word::all_ones;

/// The fields of a mapping, and the tables of its list, in bytes.
const OVERHEAD: u64 = 64;

/// The records of a section, mapped.
pub struct Plan {
    pub layout: Layout,
    /// One for each mapping of the layout.
    pub mapped: Vec<Mapped>,
    pub cost: u64,
}

/// One way to map a field.
struct Way {
    mapping: Mapping,
    mapped: Mapped,
    column: Column,
    cost: u64,
}

/// Maps `bytes`, which are whole records of `survey`. `None` if no field can be mapped after all.
pub fn plan(bytes: &[u8], survey: &Survey, chooser: &mut Chooser) -> Option<Plan> {
    let record = survey.record;
    let way = |&field: &Field| {
        let Field { offset, width, big_endian, .. } = field;
        let (way, shape) =
            (best_way(bytes, record, field, chooser)?, Shape { width, record, big_endian, row: 0 });
        // A whole record is judged by the caller.
        let pays = width == record || way.cost < chooser.any_column(bytes, shape, offset).1;
        pays.then_some((offset, way))
    };
    let ways = Vec::from_iter(survey.fields.iter().filter_map(way));

    // The bytes between the mapped fields are the widest words that fill each gap.
    let borders = ways.iter().flat_map(|(offset, way)| [*offset, offset + way.mapping.width]);
    let borders = Vec::from_iter([0].into_iter().chain(borders).chain([record]));
    let fills = |width: &usize| borders.chunks(2).all(|gap| (gap[1] - gap[0]) % width == 0);
    let width = [8, 4, 2, 1].into_iter().find(fills)?;
    let shape = Shape { width, record, big_endian: ways.first()?.1.mapping.big_endian, row: 0 };

    let layout = Layout { shape, columns: Vec::new(), mappings: Vec::new() };
    let (mut plan, mut ways) = (Plan { layout, mapped: Vec::new(), cost: 0 }, ways.into_iter());
    for gap in borders.chunks(2) {
        for offset in (gap[0]..gap[1]).step_by(width) {
            let (column, cost) = chooser.any_column(bytes, shape, offset);
            plan.add(column, None, cost);
        }
        if let Some((_, way)) = ways.next() {
            plan.add(way.column, Some(way.mapping), way.cost);
            plan.mapped.push(way.mapped);
        }
    }
    Some(plan)
}

impl Plan {
    fn add(&mut self, column: Column, mapping: Option<Mapping>, cost: u64) {
        self.layout.columns.push(column);
        self.layout.mappings.push(mapping);
        self.cost += cost;
    }

    /// Predicts mapped columns from the row above, where that is better. The first smooth one shows the rows.
    pub fn search_rows(&mut self, chooser: &mut Chooser) {
        let Layout { shape, columns, mappings } = &mut self.layout;
        let mapped =
            columns.iter_mut().zip(mappings).filter_map(|(it, mapping)| Some((it, (*mapping)?)));
        let smooth =
            mapped.zip(&self.mapped).filter(|((it, _), _)| it.predictor != Predictor::None);
        for ((column, mapping), Mapped { codes, .. }) in smooth {
            let alone = Layout::of(Shape::packed(mapping.code_width), vec![*column]);
            let grid = match shape.row {
                0 => chooser.with_rows(codes, &alone, 0),
                row => chooser.with_row(codes, &alone, row),
            };
            match grid {
                Some(grid) => (shape.row, *column) = (grid.shape.row, grid.columns[0]),
                None if shape.row == 0 => return,
                None => {}
            }
        }
    }
}

fn best_way(bytes: &[u8], record: usize, field: Field, chooser: &mut Chooser) -> Option<Way> {
    let Field { offset, width, big_endian, steps, has_repeats, .. } = field;
    let (shape, count) = (Shape { width, record, big_endian, row: 0 }, bytes.len() / record);
    let (column, simd, room) =
        (Source { shape, bytes: &bytes[offset..], count }, chooser.simd, &mut chooser.words);
    let places = &mut chooser.places;
    let distinct = has_repeats.then(|| Distinct::within(column.words(room), places)).flatten();

    // Where no word needs a correction, it is enough to map the distinct ones.
    let of_entries = distinct.as_ref().zip(steps).map(|(Distinct { entries, .. }, steps)| {
        let (shape, bytes) = (Shape::packed(width), &pack_words(width, entries));
        let (mapping, mapped) =
            steps.map(Source { shape, bytes, count: entries.len() }, &mut Vec::new(), simd);
        (Mapping { big_endian, ..mapping }, mapped)
    });
    let of_entries = of_entries.filter(|(mapping, _)| mapping.listed == 0);
    let of_words =
        steps.filter(|_| of_entries.is_none()).map(|steps| steps.map(column, room, simd));
    let of_words = of_words.map(|(mapping, mapped)| {
        let (column, cost) = judge(mapping, &mapped.codes, &mapped.list, count, chooser);
        Way { mapping, mapped, column, cost }
    });
    let by_entries = distinct.and_then(|distinct| {
        let ways = of_entries.into_iter().chain([distinct.map_entries(width, big_endian)]);
        let best = best_by_entries(&distinct.places, ways, chooser);
        chooser.places = distinct.places;
        best
    });
    of_words.into_iter().chain(by_entries).min_by_key(|way| way.cost)
}

/// Each of `ways` has mapped the entries. It is judged on a sample of `places`, and the best maps them all.
fn best_by_entries(
    places: &[u16],
    ways: impl Iterator<Item = (Mapping, Mapped)>,
    chooser: &mut Chooser,
) -> Option<Way> {
    let sample =
        Vec::from_iter(Chooser::sampled(places.len()).flat_map(|part| &places[part]).copied());
    let judged = ways.map(|(mapping, mapped)| {
        let codes = spread(&sample, &mapped.codes, mapping.code_width);
        let (column, cost) = judge(mapping, &codes, &mapped.list, places.len(), chooser);
        Way { mapping, mapped, column, cost }
    });
    let mut best = judged.min_by_key(|way| way.cost)?;
    best.mapped.codes = spread(places, &best.mapped.codes, best.mapping.code_width);
    best.mapped.marks = vec![0; best.mapping.marks_len(places.len())];
    Some(best)
}

/// What suits `codes`, which stand for a column of `count` words, and the cost of all of that.
fn judge(
    mapping: Mapping,
    codes: &[u8],
    list: &[u8],
    count: usize,
    chooser: &mut Chooser,
) -> (Column, u64) {
    let Mapping { width, code_width, listed, scale, .. } = mapping;
    // NaN is the last entry of a dictionary too.
    let missing = scale.map_or_else(|| listed as u64 - 1, |_| all_ones(code_width));
    let (column, mut cost) = chooser.column_of_codes(codes, code_width, missing, count);
    if listed > 0 {
        let words =
            Words { shape: Shape::packed(width), start: 0, predictor: mapping.list_predictor() };
        let mark = scale.map_or(0, |_| BIT * ((count / listed).ilog2() + 1));
        cost += u64::from(chooser.rate(list, words) * width as u32 + mark) * listed as u64;
    }
    (column, cost + OVERHEAD * u64::from(8 * BIT))
}
