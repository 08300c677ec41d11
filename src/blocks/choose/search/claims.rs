//! What is said about the bytes: by the user, and by each `.npy` header among them, also inside an
//! archive. A claim is only a proposal, so a false one costs no more than a look.

use std::ops::Range;

use memchr::memmem;

use crate::blocks::choose::npy::{self, Description};
use crate::blocks::choose::schema::Schema;
use crate::blocks::choose::tuning::*;
use crate::blocks::columns::MAX_SECTIONS;

/// An array that a header has announced. Its schema starts where it does.
#[derive(Clone)]
struct Announced {
    offsets: Range<u64>,
    schema: Schema,
}

/// A header's schema for some places. Its start counts from the first of them.
pub struct Announcement {
    pub schema: Schema,
    /// Whether the header is no further back than the length of a block.
    pub is_news: bool,
}

/// The claims on the latest block. *Offsets* count from the stream's start, and *places* from the
/// block's.
#[derive(Clone, Default)]
pub struct Claims {
    /// The user's type, whose start is not known.
    pub stated: Option<Schema>,
    /// In order, and without overlap.
    arrays: Vec<Announced>,
    block: Range<u64>,
    /// The end of the block, where a header may have begun.
    tail: Vec<u8>,
    /// The end of the last header. None is sought within another, so no byte is parsed twice.
    parsed_to: u64,
}

impl Claims {
    pub fn new(stated: Option<Schema>) -> Self {
        Self { stated, ..Self::default() }
    }

    /// Moves on to the next `block`.
    pub fn read(&mut self, block: &[u8]) {
        let start = self.block.end;
        self.block = start..start + block.len() as u64;
        self.arrays.retain(|array| array.offsets.end > start);
        let seam = [&self.tail, &block[..block.len().min(npy::LONGEST)]].concat();
        self.read_headers(&seam, start - self.tail.len() as u64);
        self.read_headers(block, start);
        self.tail = block[block.len().saturating_sub(npy::LONGEST)..].to_vec();
    }

    fn read_headers(&mut self, bytes: &[u8], origin: u64) {
        for place in memmem::find_iter(bytes, npy::MAGIC) {
            let offset = origin + place as u64;
            let header = &bytes[place..];
            let Some(text) = npy::text_in(header).filter(|_| offset >= self.parsed_to) else {
                continue;
            };
            self.parsed_to = offset + text.end as u64;
            if let Some(Description { schema, len }) = Description::parse(&header[text]) {
                if let Some(last) = self.arrays.last_mut() {
                    last.offsets.end = last.offsets.end.min(offset);
                }
                let offsets = self.parsed_to..self.parsed_to.saturating_add(len);
                self.arrays.push(Announced { offsets, schema });
            }
        }
    }

    /// The pieces that the headers cut the block into: the arrays, and any long gaps between them.
    /// Where a block has too few sections for that, only its long arrays count.
    pub fn pieces(&self) -> Vec<Range<usize>> {
        let len = self.place_of(self.block.end);
        let around_arrays_of = |least: usize| {
            let arrays = self.arrays.iter().map(|array| self.places_of(array));
            let mut pieces = Vec::new();
            let mut end = 0;
            for places in arrays.filter(|places| places.len() >= least) {
                pieces.extend((places.start - end > STORED_GAP).then_some(end..places.start));
                end = places.end;
                pieces.push(places);
            }
            pieces.extend((pieces.is_empty() || len - end > STORED_GAP).then_some(end..len));
            pieces
        };
        // Each long array takes two sections at most, and one more follows the last.
        let long = len.div_ceil((MAX_SECTIONS - 1) / 2);
        let pieces = around_arrays_of(SHORTEST_PART);
        if pieces.len() <= MAX_SECTIONS { pieces } else { around_arrays_of(long) }
    }

    /// What is announced for the most of `places`.
    pub fn announcement(&self, places: &Range<usize>) -> Option<Announcement> {
        let overlap = |array: &&Announced| {
            let own = self.places_of(array);
            own.end.min(places.end).saturating_sub(own.start.max(places.start))
        };
        let array = self.arrays.iter().filter(|array| overlap(array) > 0).max_by_key(overlap)?;
        let ahead = array.offsets.start.wrapping_sub(self.block.start + places.start as u64);
        let start = ahead.cast_signed().rem_euclid(array.schema.record() as i64) as usize;
        let is_news = array.offsets.start + (self.block.end - self.block.start) > self.block.start;
        Some(Announcement { schema: Schema { start, ..array.schema.clone() }, is_news })
    }

    fn places_of(&self, array: &Announced) -> Range<usize> {
        self.place_of(array.offsets.start)..self.place_of(array.offsets.end)
    }

    fn place_of(&self, offset: u64) -> usize {
        (offset.clamp(self.block.start, self.block.end) - self.block.start) as usize
    }
}
