//! Writing a numeric block.

use super::{CODED, RUN, STORED};
use crate::blocks::choose::entropy::Tally;
use crate::blocks::choose::fit::Fitter;
use crate::blocks::choose::schema::Part;
use crate::blocks::choose::tuning::BIT;
use crate::blocks::columns::{
    Column, ColumnView, Filter, Mapped, Mapping, Placed, Predictor, Section,
};
use crate::blocks::fields::put_number;
use crate::blocks::order0::UNIT;
use crate::blocks::order0::lanes::RowEncoder;
use crate::blocks::order0::segment::{self, Segment};
use crate::cpu::histogram;
use crate::cpu::simd::Simd;
use crate::io::bits::Bits;
use crate::io::buffer::Buffer;

/// Where a new table is considered. The spread of residuals changes quickly, and the spread of
/// weights slowly.
const QUICK_STEP: usize = 2 * UNIT;
const SLOW_STEP: usize = 8 * UNIT;
/// In a plane of weights this long, a table covers so many steps that a sample of each is enough.
const SAMPLED_FROM: usize = 96 << 10;

/// Writes numeric blocks. The memory is kept from block to block.
#[derive(Default)]
pub struct NumericPacker {
    fitter: Fitter,
    filter: Filter,
    /// This buffer is free for other use between two blocks.
    pub planes: Buffer,
}

/// The parts of a payload, as they are gathered.
struct Payload<'a> {
    filter: &'a mut Filter,
    /// Where the next planes go.
    room: &'a mut [u8],
    fields: Vec<u8>,
    stored: Vec<&'a [u8]>,
    coded: Vec<(&'a [u8], Vec<Segment>)>,
}

impl NumericPacker {
    pub fn new(simd: Simd) -> Self {
        Self { fitter: Fitter::new(simd), filter: Filter::new(simd), planes: Buffer::default() }
    }

    /// Puts the payload at the start of the encoder's output, and returns its length. `None` if
    /// `data` is no numbers.
    pub fn pack(&mut self, data: &[u8], parts: &[Part], encoder: &mut RowEncoder) -> Option<usize> {
        let sections = self.fitter.sections(data, parts);
        let is_plain = |section: &Section| {
            section.layout.shape.record == 1 && section.layout.columns == [Column::PLAIN]
        };
        // Even among plain bytes, a header that is stored keeps its letters out of the tables.
        let covered: usize = sections.iter().map(|section| section.places.len()).sum();
        let is_numeric = covered < data.len() || !sections.iter().all(is_plain);
        is_numeric.then(|| self.pack_as(&sections, data, encoder))
    }

    pub(super) fn pack_as(
        &mut self,
        sections: &[Section],
        data: &[u8],
        encoder: &mut RowEncoder,
    ) -> usize {
        // With room for the whole block, the buffer need not grow again and again.
        let room = self.planes.room(data.len().max(sections.iter().map(planes_len).sum()));
        let filter = &mut self.filter;
        let mut payload = Payload { filter, room, fields: vec![], stored: vec![], coded: vec![] };
        let mut done = 0;
        payload.fields.push(sections.len() as u8);
        for section in sections {
            let count = section.count();
            let mut mapped = section.mapped.iter();
            payload.fields.push((section.places.start - done) as u8);
            payload.stored.push(&data[done..section.places.start]);
            put_number(&mut payload.fields, count);
            section.layout.write(&mut payload.fields);
            for Placed { offset, column, mapping, shape } in section.layout.placed() {
                let Some(mapping) = mapping else {
                    let bytes = data.get(section.places.start + offset..).unwrap_or_default();
                    let is_plain = matches!(column.predictor, Predictor::None | Predictor::Rotate);
                    let step = if is_plain { SLOW_STEP } else { QUICK_STEP };
                    payload.add_column(ColumnView { shape, bytes, count }, column, step);
                    continue;
                };
                let Mapped { codes, marks, list } = mapped.next().expect("each mapping has one");
                payload.add_column(ColumnView { shape, bytes: codes, count }, column, QUICK_STEP);
                if mapping.scale.is_some() {
                    payload.add(marks, QUICK_STEP);
                }
                let list = ColumnView::packed(mapping.width, list);
                payload.add_column(list, Column::unmasked(mapping.list_predictor()), QUICK_STEP);
            }
            done = section.places.end;
        }
        payload.stored.push(&data[done..]);

        let mut tables = Bits::default();
        let mut segments = Vec::new();
        for (plane, its_segments) in &payload.coded {
            segment::write(its_segments, &mut tables);
            segments.extend(segment::with_bytes(its_segments, plane));
        }
        let prefix = [&[&payload.fields[..]], &payload.stored[..], &[tables.as_bytes()]].concat();
        encoder.encode(&segments, &prefix)
    }
}

/// The most bytes that the filter makes of a section.
fn planes_len(section: &Section) -> usize {
    let count = section.count();
    let list_len = |mapping: Mapping| mapping.listed * mapping.width;
    let len = |it: Placed| {
        it.column.mask_len(count) + count * it.shape.width + it.mapping.map_or(0, list_len)
    };
    section.layout.placed().map(len).sum()
}

impl<'a> Payload<'a> {
    /// Filters a column, and adds its mask and its planes.
    fn add_column(&mut self, source: ColumnView<'_>, column: Column, step: usize) {
        let kept = self.filter.forward(source, column, self.room);
        if column.common.is_some() {
            put_number(&mut self.fields, kept);
            self.add_filtered(column.mask_len(source.count), step);
        }
        (0..source.shape.width).for_each(|_| self.add_filtered(kept, step));
    }

    /// Adds the next `len` bytes that the filter has made.
    fn add_filtered(&mut self, len: usize, step: usize) {
        let plane = self.room.split_off_mut(..len).expect("the planes fit");
        self.add(plane, step);
    }

    /// Adds a plane in the way that suits it. A new table is considered every `step` bytes.
    fn add(&mut self, plane: &'a [u8], step: usize) {
        if let [first, rest @ ..] = plane
            && *rest == plane[..rest.len()]
        {
            return self.fields.extend([RUN, *first]);
        }
        if !looks_like_noise(plane) {
            let is_sampled = step == SLOW_STEP && plane.len() >= SAMPLED_FROM;
            let count = if is_sampled { histogram::estimate } else { histogram::count };
            let (segments, estimate) = segment::choose(count, plane, step, self.filter.simd);
            // The lanes lose a little, and coding takes time.
            if estimate + estimate / 128 + 2 < plane.len() {
                self.coded.push((plane, segments));
                return self.fields.push(CODED);
            }
        }
        self.stored.push(plane);
        self.fields.push(STORED);
    }
}

/// Whether a sample shows that coding `plane` would gain nearly nothing. Most planes of weights are
/// such noise.
fn looks_like_noise(plane: &[u8]) -> bool {
    const PLACES: usize = 64;
    const EACH: usize = 64;
    if plane.len() < 4 * PLACES * EACH {
        return false;
    }
    let sample = plane.chunks_exact(plane.len() / PLACES).take(PLACES).map(|part| &part[..EACH]);
    Tally::of(sample).cost() > (PLACES * EACH) as u64 * (8 * BIT - BIT / 24)
}
