//! A table's fields, and running the column filter on it both ways.

use std::ops::Range;

use crate::blocks::columns::{ColumnView, Filter, Filtered, Layout};
use crate::blocks::fields::{put_count, put_places, take_count, take_places};
use crate::cpu::simd::Simd;
use crate::error::Flaw;
use crate::io::buffer::Buffer;

pub struct Table {
    pub places: Range<usize>,
    /// The layout has no masks, so the planes are as long as the records.
    pub layout: Layout,
}

impl Table {
    pub fn write(tables: &[Self], payload: &mut Vec<u8>) {
        let mut done = 0;
        put_count(payload, tables.len());
        for table in tables {
            put_places(payload, &table.places, &mut done);
            table.layout.write(payload);
        }
    }

    fn read(payload: &mut &[u8], done: &mut usize, size: usize) -> Result<Self, Flaw> {
        let places = take_places(payload, done, size)?;
        let layout = Layout::read(payload)?;
        if layout.mappings.iter().any(Option::is_some) {
            return Err(Flaw::Predictor);
        }
        let has_mask = layout.columns.iter().any(|column| column.common.is_some());
        if has_mask || !places.len().is_multiple_of(layout.shape.record) {
            return Err(Flaw::Table);
        }
        Ok(Self { places, layout })
    }

    /// Replaces the table's records in `bytes` by their planes. `scratch` is at least as long as
    /// the records.
    pub fn apply(&self, bytes: &mut [u8], scratch: &mut [u8], filter: &mut Filter) {
        let shape = self.layout.shape;
        let bytes = &mut bytes[self.places.clone()];
        let count = bytes.len() / shape.record;
        let records = &mut scratch[..bytes.len()];
        records.copy_from_slice(bytes);
        for (offset, &column) in (0..).step_by(shape.width).zip(&self.layout.columns) {
            let source = ColumnView { shape, bytes: &records[offset..], count };
            filter.forward(source, column, &mut bytes[offset * count..]);
        }
    }

    fn undo(&self, bytes: &mut [u8], scratch: &mut Buffer, filter: &mut Filter) {
        let shape = self.layout.shape;
        let bytes = &mut bytes[self.places.clone()];
        let count = bytes.len() / shape.record;
        let filtered = scratch.room(bytes.len());
        filtered.copy_from_slice(bytes);
        let planes = Vec::from_iter(filtered.chunks(count.max(1)));
        let columns = self.layout.columns.iter().zip(planes.chunks(shape.width));
        for (offset, (&column, planes)) in (0..).step_by(shape.width).zip(columns) {
            let filtered = Filtered { column, count, mask: &[], planes };
            filter.inverse(shape, filtered, &mut bytes[offset..]);
        }
    }
}

/// A list of tables that has been checked. The list stays as fields, since layouts take far more
/// memory.
#[derive(Default)]
pub struct Tables<'a> {
    count: usize,
    fields: &'a [u8],
}

impl<'a> Tables<'a> {
    /// Takes the tables among `size` bytes off the front of `payload`.
    pub fn read(payload: &mut &'a [u8], size: usize) -> Result<Self, Flaw> {
        let count = take_count(payload)?;
        let fields = *payload;
        let mut done = 0;
        (0..count).try_for_each(|_| Table::read(payload, &mut done, size).map(drop))?;
        Ok(Self { count, fields })
    }

    /// Turns the planes of each table in `bytes` back into records.
    pub fn undo(mut self, bytes: &mut [u8], simd: Simd) -> Result<(), Flaw> {
        let mut filter = Filter::new(simd);
        let mut scratch = Buffer::default();
        let mut done = 0;
        for _ in 0..self.count {
            let table = Table::read(&mut self.fields, &mut done, bytes.len())?;
            table.undo(bytes, &mut scratch, &mut filter);
        }
        Ok(())
    }
}
