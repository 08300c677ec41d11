//! How an array of numbers is laid out, and how the fields of a payload say so.

use std::ops::Range;

use super::mapping::{Mapped, Mapping};
use super::predict::Predictor;
use super::word::{WIDTHS, width_and_order, width_field};
use crate::blocks::fields::{little_endian, put_number, take_byte, take_bytes, take_number};
use crate::error::Flaw;

/// The most bytes in a record.
pub const MAX_RECORD: usize = 255;
pub const MAX_SECTIONS: usize = 16;

/// The flags in the byte of a predictor.
const MASKED: u8 = 0x80;
const MAPPED: u8 = 0x40;

/// What is done to one column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Column {
    pub predictor: Predictor,
    /// A value that is left out of the planes. A *mask* with a bit for each word says where the
    /// value stands.
    pub common: Option<u64>,
}

impl Column {
    pub const PLAIN: Self = Self::unmasked(Predictor::None);

    pub const fn unmasked(predictor: Predictor) -> Self {
        Self { predictor, common: None }
    }

    /// The bytes of the column's mask, for `count` words.
    pub fn mask_len(self, count: usize) -> usize {
        self.common.map_or(0, |_| count.div_ceil(8))
    }
}

/// What all the columns of an array share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// The bytes in a word, and in a record.
    pub width: usize,
    pub record: usize,
    pub big_endian: bool,
    /// The records in a row of a grid. The row is 0 where no predictor looks at the row above.
    pub row: usize,
}

impl Shape {
    /// Little-endian words, side by side.
    pub fn packed(width: usize) -> Self {
        Self { width, record: width, big_endian: false, row: 0 }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    pub shape: Shape,
    pub columns: Vec<Column>,
    /// One for each column. Where there is a mapping, the `Column` says what is done to its codes.
    pub mappings: Vec<Option<Mapping>>,
}

/// A column, with its place in the record.
#[derive(Clone, Copy)]
pub struct Placed {
    pub offset: usize,
    pub column: Column,
    pub mapping: Option<Mapping>,
    /// The shape of what the filter takes: the words, or the codes of a mapped column.
    pub shape: Shape,
}

impl Layout {
    /// Records of `shape`, with nothing subtracted.
    pub fn unfiltered(shape: Shape) -> Self {
        Self::of(shape, vec![Column::PLAIN; shape.record / shape.width])
    }

    /// With no mappings.
    pub fn of(shape: Shape, columns: Vec<Column>) -> Self {
        Self { shape, mappings: vec![None; columns.len()], columns }
    }

    pub fn placed(&self) -> impl Iterator<Item = Placed> {
        let shape = self.shape;
        let mut end = 0;
        self.columns.iter().zip(&self.mappings).map(move |(&column, &mapping)| {
            let offset = end;
            end += mapping.map_or(shape.width, |mapping| mapping.width);
            let codes = mapping.map(|it| Shape { row: shape.row, ..Shape::packed(it.code_width) });
            Placed { offset, column, mapping, shape: codes.unwrap_or(shape) }
        })
    }

    pub fn write(&self, payload: &mut Vec<u8>) {
        let Shape { width, big_endian, row, .. } = self.shape;
        payload.push(width_field(width, big_endian));
        payload.push(self.columns.len() as u8);
        for Placed { column: Column { predictor, common }, mapping, shape, .. } in self.placed() {
            let flags = common.map_or(0, |_| MASKED) | mapping.map_or(0, |_| MAPPED);
            payload.push(predictor as u8 | flags);
            mapping.inspect(|mapping| mapping.write(payload));
            payload.extend(common.iter().flat_map(|common| common.to_le_bytes()).take(shape.width));
        }
        if self.columns.iter().any(|column| column.predictor.looks_up()) {
            put_number(payload, row);
        }
    }

    /// Takes a layout off the front of `payload`.
    pub fn read(payload: &mut &[u8]) -> Result<Self, Flaw> {
        let (width, big_endian) = width_and_order(take_byte(payload)?);
        if !WIDTHS.contains(&width) {
            return Err(Flaw::WordWidth);
        }
        let count = usize::from(take_byte(payload)?);
        if !(1..=MAX_RECORD).contains(&(count * width)) {
            return Err(Flaw::RecordSize);
        }
        let mut columns = Vec::new();
        let mut mappings = Vec::new();
        let mut record = 0;
        for _ in 0..count {
            let byte = take_byte(payload)?;
            let number = usize::from(byte & !(MASKED | MAPPED));
            let predictor = *Predictor::ALL.get(number).ok_or(Flaw::Predictor)?;
            let mapping = (byte & MAPPED != 0).then(|| Mapping::read(payload)).transpose()?;
            let filtered = mapping.map_or(width, |mapping| mapping.code_width);
            let common = (byte & MASKED != 0).then(|| take_bytes(payload, filtered)).transpose()?;
            columns.push(Column { predictor, common: common.map(little_endian) });
            mappings.push(mapping);
            record += mapping.map_or(width, |mapping| mapping.width);
        }
        if record > MAX_RECORD {
            return Err(Flaw::RecordSize);
        }
        let mut row = 0;
        if columns.iter().any(|column| column.predictor.looks_up()) {
            row = Some(take_number(payload)?).filter(|&row| row > 0).ok_or(Flaw::EmptyRow)?;
        }
        Ok(Self { shape: Shape { width, record, big_endian, row }, columns, mappings })
    }
}

/// The part of a numeric block that has one layout.
pub struct Section {
    pub layout: Layout,
    /// The places of the section's records. The few bytes between two sections are stored as they
    /// are.
    pub places: Range<usize>,
    /// The encoder's result for each mapping of the layout.
    pub mapped: Vec<Mapped>,
}

impl Section {
    pub fn count(&self) -> usize {
        self.places.len() / self.layout.shape.record
    }
}
