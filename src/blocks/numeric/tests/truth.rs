//! The search against the layouts that drawn tables really have.
//!
//! `SCHEMAS=3000` runs more than the usual number of them.

use std::ops::Range;

use super::schema::{Column, Kind, Schema, Storage};
use crate::blocks::choose::steps::Steps;
use crate::blocks::columns::choose::Chooser;
use crate::blocks::columns::layout::{Layout, MAX_RECORD};
use crate::blocks::columns::mapping::field::Field;
use crate::blocks::columns::mapping::plan::plan;
use crate::blocks::columns::mapping::survey::Survey;
use crate::blocks::columns::section::Section;
use crate::blocks::numeric::Packer;
use crate::blocks::order0::lanes;
use crate::cpu::simd::Simd;
use crate::io::buffer::Buffer;
use crate::{Format, Options, testing};

fn field(column: &Column, offset: usize, big_endian: bool) -> Field {
    let width = column.of.width;
    let mut steps = match column.of.kind {
        Kind::Multiples(step) => Some(Steps::new(width, None, 0, step)),
        Kind::Decimals(count) => Some(Steps::new(width, Some(count), 0, 1)),
        _ => None,
    };
    if let (Some(steps), true) = (&mut steps, column.sparsity > 0.0) {
        steps.missing = column.common;
    }
    let has_repeats = matches!(column.of.kind, Kind::Identifiers(_));
    let is_sparse = column.sparsity > 0.8;
    Field {
        steps,
        has_repeats,
        is_sparse,
        ..Field::unmapped(offset, width, big_endian && width > 1, 0)
    }
}

/// The fields of a record, with its padding. Beside single bytes, the format has no 16-bit words.
fn fields(schema: &Schema) -> Vec<Field> {
    let has_bytes = schema.columns.iter().any(|column| column.of.width == 1);
    let narrow = if has_bytes { 1 } else { 2 };
    let offsets = schema.offsets();
    let mut fields = Vec::new();
    let mut offset = 0;
    while offset < schema.record() {
        let column = offsets.binary_search(&offset).ok().map(|index| &schema.columns[index]);
        fields.push(match column.filter(|column| column.of.width > 2) {
            Some(column) => field(column, offset, schema.big_endian),
            None => Field::unmapped(offset, narrow, schema.big_endian && narrow > 1, 0),
        });
        offset += fields[fields.len() - 1].width;
    }
    fields
}

fn section(data: &[u8], places: Range<usize>, fields: Vec<Field>, row: usize) -> Section {
    let chooser = &mut Chooser::new(Simd::detect());
    let record = fields.iter().map(|field| field.width).sum();
    let mut plan =
        plan(&data[places.clone()], &Survey { record, start: 0, fields, cost: 0 }, chooser);
    if row > 0 {
        plan.use_row(&data[places.clone()], row, chooser);
    }
    Section { layout: plan.layout, places, mapped: plan.mapped }
}

/// What the format can say of `schema`. A row too long for a record takes one field, and the row
/// above.
fn known_sections(schema: &Schema, data: &[u8]) -> Vec<Section> {
    let header = Section { layout: Layout::plain(1), places: 0..schema.header, mapped: Vec::new() };
    let table = schema.header..data.len();
    let first = &schema.columns[0];
    let is_one_type = schema
        .columns
        .iter()
        .all(|it| (it.of.width, it.of.kind) == (first.of.width, first.of.kind));
    let mut sections = vec![header];
    if schema.storage == Storage::Columns {
        for (column, offset) in schema.columns.iter().zip(schema.offsets()) {
            let start = schema.header + offset * schema.rows;
            let places = start..start + column.of.width * schema.rows;
            sections.push(section(data, places, vec![field(column, 0, schema.big_endian)], 0));
        }
    } else if schema.record() <= MAX_RECORD {
        sections.push(section(data, table, fields(schema), 0));
    } else if is_one_type {
        sections.push(section(
            data,
            table,
            vec![field(first, 0, schema.big_endian)],
            schema.columns.len(),
        ));
    } else {
        sections.push(section(data, table, vec![Field::unmapped(0, 1, false, 0)], schema.record()));
    }
    sections
}

#[test]
fn the_search_seldom_misses_the_known_layout_by_a_tenth() {
    /// The frames, and the luck of a few tables, which count for much in a very sparse array.
    const SLACK: usize = 500;
    /// One schema in so many may miss. Most of those are columns whose borders hardly show.
    const MISSES: u64 = 9;
    let count = std::env::var("SCHEMAS").map_or(72, |count| count.parse().unwrap());
    let options = Options::new().format(Format::Numeric).threads(1);
    let mut misses = Vec::new();
    for seed in 0..count {
        let rng = &mut testing::rng(seed);
        let schema = Schema::draw(rng);
        let data = schema.bytes(rng);
        let packed = options.compress_to_vec(&data).unwrap();
        assert!(options.expand_to_vec(&packed).unwrap() == data, "seed {seed}");
        let encoder = &mut lanes::Encoder::default();
        let known = Packer::new(Simd::detect()).pack_as(
            &known_sections(&schema, &data),
            &data,
            encoder,
            &mut Buffer::default(),
        );
        if packed.len() > known + known / 10 + SLACK {
            let ratio = packed.len() as f64 / known as f64;
            misses.push(format!("seed {seed}: {ratio:.2}, {:?}", schema.storage));
        }
    }
    println!("{} of {count} missed", misses.len());
    assert!(misses.len() as u64 <= count / MISSES, "{misses:#?}");
}
