//! From a schema to a section: a mapping, a mask and a predictor for each field.

use std::hint::black_box;

use bytemuck::cast_slice_mut;

use super::dictionary::Distinct;
use super::entropy::mask_cost;
use super::judge::{Judge, Priced, Recipe, with_its_mapping};
use super::probe::{Probe, Trials};
use super::schema::{Field, Part, Schema};
use super::tuning::{CLOSE, ENTRY_TOLL};
use crate::blocks::columns::{
    Column, ColumnView, Layout, MAX_RECORD, Mapped, MappedColumn, Mapping, Section, Shape,
    pack_words,
};
use crate::cpu::simd::Simd;
use crate::io::buffer::Buffer;

/// How one field is coded.
struct Coding {
    column: Column,
    mapping: Option<MappedColumn>,
}

/// Fits schemas to blocks. The memory is kept from block to block.
#[derive(Default)]
pub struct Fitter {
    judge: Judge,
    /// Room for the words of a column, and for their places in a dictionary.
    room: Buffer,
}

impl Fitter {
    pub fn new(simd: Simd) -> Self {
        Self { judge: Judge::new(simd), room: Buffer::new(0) }
    }

    /// The format stores up to 255 bytes between two sections. So a section starts where the last
    /// whole record of the one before ends, unless there is a short gap between their parts.
    pub fn sections(&mut self, block: &[u8], parts: &[Part]) -> Vec<Section> {
        let mut sections = Vec::<Section>::new();
        let mut end_of_part = 0;
        for Part { places, schema } in parts {
            let done = sections.last().map_or(0, |section| section.places.end);
            let first_record = places.start + schema.moved_on(places.start).start;
            let skips_a_gap = places.start > end_of_part && first_record - done <= u8::MAX.into();
            let start = if skips_a_gap { places.start } else { done };
            let schema = schema.moved_on(start).starting_early();
            sections.push(self.section(&schema, &block[start..places.end], start));
            end_of_part = places.end;
        }
        sections
    }

    /// For `bytes`, which stand at `offset` in their block.
    fn section(&mut self, schema: &Schema, bytes: &[u8], offset: usize) -> Section {
        let codings = Vec::from_iter(schema.columns(bytes).map(|column| self.coding(column)));

        // The columns without a mapping share one shape, and each column counts as that wide.
        let unmapped = schema.fields.iter().zip(&codings).filter(|(_, it)| it.mapping.is_none());
        let narrowest = unmapped.map(|(&field, _)| field).min_by_key(|field| field.width);
        let shared = narrowest.filter(|field| field.width * codings.len() <= MAX_RECORD);
        let shape = shared.unwrap_or(Field::BYTE).shape(schema.record(), schema.row);

        let records = schema.records_in(bytes.len());
        let places = offset + records.start..offset + records.end;
        let mut section = Section { layout: Layout::of(shape, vec![]), places, mapped: vec![] };
        for (source, Coding { column, mapping }) in schema.columns(bytes).zip(codings) {
            let mapping =
                mapping.or_else(|| (source.shape != shape).then(|| self.identity(source)));
            section.layout.columns.push(column);
            section.layout.mappings.push(mapping.as_ref().map(|column| column.mapping));
            section.mapped.extend(mapping.map(|column| column.mapped));
        }
        section
    }

    /// A sample only estimates a mapping. So each mapping that could win is tried on the whole
    /// column.
    fn coding(&mut self, column: ColumnView<'_>) -> Coding {
        let estimates = self.judge.estimates(column, CLOSE);
        let mut best = Coding { column: estimates.unmapped.way, mapping: None };
        let mut least = estimates.unmapped.cost;
        for estimate in estimates.mapped {
            if estimate.cost < least
                && let Some(candidate) = self.map(column, estimate.way)
            {
                let Priced { way, cost } = self.price(&candidate, column);
                if cost < least {
                    best = Coding { column: way, mapping: Some(candidate) };
                    least = cost;
                }
            }
        }
        best
    }

    fn map(&mut self, column: ColumnView<'_>, recipe: Recipe) -> Option<MappedColumn> {
        // GNU's allocator keeps twice the largest piece that it has seen freed, and gives the rest
        // back. Without this piece, each block would pay for the pages of its codes anew.
        drop(black_box(Vec::<u8>::with_capacity(2 * column.bytes.len())));
        let Shape { width, big_endian, .. } = column.shape;
        let (words, places) = self.room.room(12 * column.count).split_at_mut(8 * column.count);
        let words = cast_slice_mut(words);
        match recipe {
            Recipe::Steps(steps) => Some(steps.map(column, words, self.judge.simd)),
            Recipe::Dictionary { order, entries } => {
                let places = cast_slice_mut(places);
                let distinct = Distinct::within(column.words(words), entries, places)?;
                Some(distinct.map(width, big_endian, order))
            }
        }
    }

    /// The mask and the predictor that suit the codes of `column`, with the cost of the codes and
    /// of the list.
    fn price(&self, candidate: &MappedColumn, column: ColumnView<'_>) -> Priced<Column> {
        let MappedColumn { mapping, mapped } = candidate;
        let Mapping { width, code_width, listed, scale, .. } = *mapping;
        let shape = Shape { row: column.shape.row, ..Shape::packed(code_width) };
        let codes = ColumnView { shape, bytes: &mapped.codes, count: column.count };
        let of_codes = self.judge.unmapped(codes, CLOSE);

        let list = Probe::of(ColumnView::packed(width, &mapped.list), CLOSE.words);
        let of_list = self.judge.cost(&mut Trials::new(&list), mapping.list_predictor());
        let beside_the_list = match scale {
            Some(_) => mask_cost(listed, 2 * listed, column.count),
            None => ENTRY_TOLL * listed as u64 + of_codes.cost / CLOSE.dictionary_part,
        };
        Priced { cost: with_its_mapping(of_codes.cost + of_list + beside_the_list), ..of_codes }
    }

    /// A mapping that changes nothing, with which `column` can have a shape of its own.
    fn identity(&mut self, column: ColumnView<'_>) -> MappedColumn {
        let mapping = Mapping::identity(column.shape.width, column.shape.big_endian);
        let words = column.words(cast_slice_mut(self.room.room(8 * column.count)));
        let codes = pack_words(mapping.width, words);
        let marks = vec![0; mapping.marks_len(column.count)];
        MappedColumn { mapping, mapped: Mapped { codes, marks, list: Vec::new() } }
    }
}
