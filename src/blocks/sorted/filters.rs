//! The filters that come before LZP, in their order: copies, machine code, and tables.

use std::ops::Range;

use super::bcj::{BcjDirection, Code};
use super::copies;
use super::lzp::{self, Repeat};
use super::tables::{self, Table, Tables};
use crate::blocks::columns::Filter;
use crate::blocks::fields::{MAX_ENTRIES, put_count, put_places, take_count, take_places};
use crate::cpu::simd::Simd;
use crate::error::Flaw;

/// The bits of a block's first field. The other two bits are left for further filters.
pub const CALLS: u8 = 1;
pub const REPEATS: u8 = 2;
pub const COPIES: u8 = 8;
pub const X86_64: u8 = 16;
pub const ARM64: u8 = 32;
pub const TABLES: u8 = 64;

/// Filters `data` into the start of `text`, and returns the new length. The filters' bits are set
/// in the first byte of `payload`, and their fields are added. A repeat counts from `least` bytes
/// on.
pub fn apply(
    data: &[u8],
    least: usize,
    text: &mut [u8],
    scratch: &mut [u8],
    payload: &mut Vec<u8>,
    simd: Simd,
) -> usize {
    text.copy_from_slice(data);
    // A filter that covers so little is not worth the time that undoing it takes.
    let is_negligible = |covered: usize| covered <= data.len() / 256;
    let code = Code::find(data);
    code.convert(text, &[], BcjDirection::ToTargets);
    let mut tables = tables::find(text, simd);
    if is_negligible(tables.iter().map(|table| table.places.len()).sum()) {
        tables.clear();
    }
    if code.is_empty() && tables.is_empty() {
        return data.len();
    }
    let would_change = |places| code.touches(data, &places) || overlaps(&tables, &places);
    let mut copies = copies::find(data, least, would_change);
    if is_negligible(lzp::coverage(&copies)) {
        copies.clear();
    } else {
        // The decoder will see only the literals, so the code must be filtered piece by piece.
        text.copy_from_slice(data);
        code.convert(text, &copies, BcjDirection::ToTargets);
    }

    let literals = copies::gather(&copies, text);
    let tables = among_literals(&tables, &copies);
    let mut filter = Filter::new(simd);
    tables.iter().for_each(|table| table.apply(literals, scratch, &mut filter));

    if code.x86 {
        payload[0] |= CALLS;
    }
    if !copies.is_empty() {
        payload[0] |= COPIES;
        copies::write(&copies, payload);
    }
    for (bit, extents) in [(X86_64, &code.x86_64), (ARM64, &code.arm64)] {
        if !extents.is_empty() {
            payload[0] |= bit;
            put_count(payload, extents.len());
            let mut done = 0;
            extents.iter().for_each(|places| put_places(payload, places, &mut done));
        }
    }
    if !tables.is_empty() {
        payload[0] |= TABLES;
        Table::write(&tables, payload);
    }
    literals.len()
}

fn overlaps(tables: &[Table], places: &Range<usize>) -> bool {
    let next = tables.partition_point(|table| table.places.end <= places.start);
    tables.get(next).is_some_and(|table| table.places.start < places.end)
}

/// The parts of `tables` that `copies` leave, at their places once the literals are gathered.
fn among_literals(tables: &[Table], copies: &[Repeat]) -> Vec<Table> {
    /// A shorter part gains less than its fields take.
    const SHORTEST: usize = 256;
    let mut parts = Vec::new();
    let mut ahead = copies.iter().peekable();
    let mut removed = 0;
    for Table { places: whole, layout } in tables {
        let record = layout.shape.record;
        for places in copies::literals(copies, whole.clone()).filter(|part| part.len() >= SHORTEST)
        {
            while let Some(copy) = ahead.next_if(|copy| copy.places.end <= places.start) {
                removed += copy.places.len();
            }
            let start = whole.start + (places.start - whole.start).next_multiple_of(record);
            let end = places.end - (places.end - whole.start) % record;
            parts.push(Table { places: start - removed..end - removed, layout: layout.clone() });
        }
    }
    parts.truncate(MAX_ENTRIES);
    parts
}

/// The filters of one block, as its fields give them.
#[derive(Default)]
pub struct Filters<'a> {
    copies: Vec<Repeat>,
    code: Code,
    tables: Tables<'a>,
    /// The bytes of the block that are no copies.
    pub literals: usize,
}

impl<'a> Filters<'a> {
    /// Takes the fields that `bits` call for off the front of `payload`, for a block of `size`
    /// bytes.
    pub fn read(bits: u8, payload: &mut &'a [u8], size: usize) -> Result<Self, Flaw> {
        if bits & !(CALLS | REPEATS | COPIES | X86_64 | ARM64 | TABLES) != 0 {
            return Err(Flaw::UnknownFilter);
        }
        let mut filters = Self::default();
        filters.code.x86 = bits & CALLS != 0;
        if bits & COPIES != 0 {
            filters.copies = copies::read(payload, size)?;
        }
        for (bit, extents) in [(X86_64, &mut filters.code.x86_64), (ARM64, &mut filters.code.arm64)]
        {
            let count = if bits & bit != 0 { take_count(payload)? } else { 0 };
            let mut done = 0;
            for _ in 0..count {
                extents.push(take_places(payload, &mut done, size)?);
            }
        }
        filters.literals = size - lzp::coverage(&filters.copies);
        if bits & TABLES != 0 {
            filters.tables = Tables::read(payload, filters.literals)?;
        }
        Ok(filters)
    }

    /// Turns the filtered literals at the start of `data` into all of the data.
    pub fn undo(self, data: &mut [u8], simd: Simd) -> Result<(), Flaw> {
        self.tables.undo(&mut data[..self.literals], simd)?;
        copies::scatter(&self.copies, data);
        self.code.convert(data, &self.copies, BcjDirection::ToDistances);
        self.copies.iter().for_each(|copy| copy.make(data));
        Ok(())
    }
}
