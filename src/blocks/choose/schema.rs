//! A schema says what some bytes are, and nothing of how they are coded.

use std::ops::Range;

use super::tuning::LONGEST_PERIOD;
use crate::blocks::columns::{ColumnView, MAX_RECORD, Shape};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    pub width: usize,
    pub big_endian: bool,
}

impl Field {
    pub const BYTE: Self = Self { width: 1, big_endian: false };

    /// Whether the format lets this field differ from the other fields of its record.
    pub fn is_wide(self) -> bool {
        self.width >= 4
    }

    pub fn shape(self, record: usize, row: usize) -> Shape {
        Shape { width: self.width, big_endian: self.big_endian, record, row }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schema {
    /// The fields of a record. The fields that are not wide are all alike.
    pub fields: Vec<Field>,
    /// The bytes before the first record.
    pub start: usize,
    /// The records in a row of a grid, or 0.
    pub row: usize,
}

/// Some bytes of a block, and what they are. The schema's start counts from the block's start.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Part {
    pub places: Range<usize>,
    pub schema: Schema,
}

impl Schema {
    /// Records of single bytes.
    pub fn bytes(record: usize) -> Self {
        Self { fields: vec![Field::BYTE; record], start: 0, row: 0 }
    }

    /// Little-endian words of `width` bytes.
    pub fn words(width: usize) -> Self {
        Self { fields: vec![Field { width, big_endian: false }], start: 0, row: 0 }
    }

    /// The format's nearest schema to records of any `fields`. Repeats become a row. Narrow fields
    /// of several kinds become bytes. A record that is too long becomes a row of words.
    pub fn nearest(fields: &[Field]) -> Self {
        let mut schema = Self { fields: fields.to_vec(), start: 0, row: 1 }.shortest();
        let mut narrow = schema.fields.iter().filter(|field| !field.is_wide());
        let first = narrow.next();
        if narrow.any(|field| Some(field) != first) {
            let split = |&field: &Field| match field.is_wide() {
                true => vec![field],
                false => vec![Field::BYTE; field.width],
            };
            schema.fields = schema.fields.iter().flat_map(split).collect();
        }
        if schema.record() > MAX_RECORD {
            let width = 1 << schema.record().trailing_zeros().min(3);
            let field =
                Field { width, big_endian: width > 1 && fields.iter().any(|it| it.big_endian) };
            schema = Self { fields: vec![field], start: 0, row: schema.record() / width };
        }
        Self { row: if schema.row > 1 { schema.row } else { 0 }, ..schema }
    }

    pub fn record(&self) -> usize {
        self.fields.iter().map(|field| field.width).sum()
    }

    /// Whether both schemas cut bytes into the same words, whatever their records and rows.
    pub fn has_words_of(&self, other: &Self) -> bool {
        let [one, other] = [self, other].map(|schema| schema.shortest().starting_early());
        one.fields == other.fields && one.start == other.start
    }

    /// The places of the whole records in `len` bytes.
    pub fn records_in(&self, len: usize) -> Range<usize> {
        let start = self.start.min(len);
        start..len - (len - start) % self.record()
    }

    /// The column of each field in `bytes`.
    pub fn columns<'a>(&self, bytes: &'a [u8]) -> impl Iterator<Item = ColumnView<'a>> {
        let record = self.record();
        let mut records = &bytes[self.records_in(bytes.len())];
        let count = records.len() / record;
        self.fields.iter().map(move |field| {
            let column = ColumnView { shape: field.shape(record, self.row), bytes: records, count };
            records = records.get(field.width..).unwrap_or_default();
            column
        })
    }

    /// This schema for bytes that begin `distance` later.
    pub fn moved_on(&self, distance: usize) -> Self {
        let record = self.record();
        Self { start: (self.start + record - distance % record) % record, ..self.clone() }
    }

    /// This schema with records that start as early as any field does.
    pub fn starting_early(mut self) -> Self {
        while let Some(start) = self.start.checked_sub(self.fields[self.fields.len() - 1].width) {
            self.fields.rotate_right(1);
            self.start = start;
        }
        self
    }

    /// This schema with the shortest record whose repeats make up the present record. A row keeps
    /// its length in bytes.
    pub fn shortest(&self) -> Self {
        let count = self.fields.len();
        let repeats = |&len: &usize| {
            count.is_multiple_of(len) && self.fields[len..] == self.fields[..count - len]
        };
        let len = (1..count).find(repeats).unwrap_or(count);
        let fields = self.fields[..len].to_vec();
        Self { fields, start: self.start, row: self.row * (count / len) }
    }

    /// Each row as one record, or as the fewest records that the format allows. Each field then has
    /// tables of its own. A long row gives `None`, since it belongs to a grid, whose places are all
    /// alike.
    pub fn row_as_record(&self) -> Option<Self> {
        let most = MAX_RECORD / self.record();
        let times = (2..=most.min(self.row)).rfind(|&times| self.row.is_multiple_of(times))?;
        let row = if times < self.row { self.row / times } else { 0 };
        let schema = Self { fields: self.fields.repeat(times), start: self.start, row };
        (self.row * self.record() < LONGEST_PERIOD).then_some(schema)
    }
}
