//! Reading a numeric block.

use super::{CODED, RUN, STORED};
use crate::blocks::columns::{
    Column, Filter, Filtered, Layout, MAX_SECTIONS, Mapped, Placed, Scale, Section, Shape,
    count_kept, unmap,
};
use crate::blocks::fields::{take_byte, take_bytes, take_number};
use crate::blocks::order0::{lanes, segment};
use crate::cpu::simd::Simd;
use crate::error::Flaw;
use crate::io::buffer::Buffer;
use crate::summary::{Numbers, Values};

#[derive(Clone, Copy, PartialEq, Eq)]
enum PlaneMode {
    Stored,
    Run(u8),
    Coded,
}

/// All the fields of a block.
struct NumericFields {
    sections: Vec<Section>,
    /// Masks count as planes here.
    planes: Vec<PlaneFields>,
}

#[derive(Clone, Copy)]
struct PlaneFields {
    len: usize,
    mode: PlaneMode,
}

impl NumericFields {
    /// Takes the fields of a block of `size` bytes off the front of `payload`.
    fn take(payload: &mut &[u8], size: usize) -> Result<Self, Flaw> {
        let count = usize::from(take_byte(payload)?);
        if !(1..=MAX_SECTIONS).contains(&count) {
            return Err(Flaw::Sections);
        }
        let mut fields = Self { sections: Vec::new(), planes: Vec::new() };
        let mut done = 0;
        for _ in 0..count {
            let start = done + usize::from(take_byte(payload)?);
            let records = take_number(payload)?;
            let layout = Layout::read(payload)?;
            done = start.saturating_add(records.saturating_mul(layout.shape.record));
            if done > size {
                return Err(Flaw::SectionSize);
            }
            for Placed { column, mapping, shape, .. } in layout.placed() {
                let is_masked = column.common.is_some();
                let kept = if is_masked { take_number(payload)? } else { records };
                if kept > records {
                    return Err(Flaw::MaskCount);
                }
                fields.take_planes(payload, is_masked.into(), column.mask_len(records))?;
                fields.take_planes(payload, shape.width, kept)?;
                if let Some(mapping) = mapping {
                    if mapping.listed > records {
                        return Err(Flaw::ListSize);
                    }
                    let has_marks = mapping.scale.is_some();
                    fields.take_planes(payload, has_marks.into(), mapping.marks_len(records))?;
                    fields.take_planes(payload, mapping.width, mapping.listed)?;
                }
            }
            fields.sections.push(Section { layout, places: start..done, mapped: Vec::new() });
        }
        Ok(fields)
    }

    /// Takes the modes of `count` planes of `len` bytes.
    fn take_planes(&mut self, payload: &mut &[u8], count: usize, len: usize) -> Result<(), Flaw> {
        for _ in 0..count {
            let mode = match take_byte(payload)? {
                STORED => PlaneMode::Stored,
                RUN => PlaneMode::Run(take_byte(payload)?),
                CODED => PlaneMode::Coded,
                _ => return Err(Flaw::PlaneMode),
            };
            self.planes.push(PlaneFields { len, mode });
        }
        Ok(())
    }

    /// The lengths of the planes whose mode `is_wanted`.
    fn lens(&self, is_wanted: fn(PlaneMode) -> bool) -> impl Iterator<Item = usize> {
        self.planes.iter().filter(move |plane| is_wanted(plane.mode)).map(|plane| plane.len)
    }
}

/// Checks the fields of a block of `size` bytes, which is quick.
pub fn check_fields(mut payload: &[u8], size: usize) -> Result<(), Flaw> {
    NumericFields::take(&mut payload, size).map(drop)
}

/// Reads numeric blocks. The memory is kept from block to block.
#[derive(Default)]
pub struct NumericUnpacker {
    filter: Filter,
    /// The coded planes, the planes that are runs, and the codes of the column being unmapped.
    planes: Buffer,
    /// The layouts of the last block, with the bytes of each.
    pub found: Vec<(Numbers, usize)>,
}

impl NumericUnpacker {
    pub fn new(simd: Simd) -> Self {
        Self { filter: Filter::new(simd), planes: Buffer::default(), found: Vec::new() }
    }

    /// Fills `data`. Returns how many bytes of `payload` are fields and tables.
    pub fn unpack(&mut self, payload: &[u8], data: &mut [u8]) -> Result<usize, Flaw> {
        let rest = &mut &payload[..];
        let fields = NumericFields::take(rest, data.len())?;
        let covered: usize = fields.sections.iter().map(|section| section.places.len()).sum();
        let outside = data.len() - covered;
        let stored_len = outside + fields.lens(|mode| mode == PlaneMode::Stored).sum::<usize>();
        let stored = &mut rest.split_off(..stored_len).ok_or(Flaw::StoredCut)?;
        let (segments, words) = segment::read(rest, fields.lens(|mode| mode == PlaneMode::Coded))?;

        let planes_len = fields.lens(|mode| mode != PlaneMode::Stored).sum();
        let (room, room_for_codes) =
            self.planes.room(planes_len + data.len()).split_at_mut(planes_len);
        let (coded, mut runs) =
            room.split_at_mut(fields.lens(|mode| mode == PlaneMode::Coded).sum());
        lanes::decode(words, &segments, coded, self.filter.simd)?;
        let coded = &mut &*coded;
        let mut planes = fields.planes.iter();
        let mut next_plane = |stored: &mut _| {
            let Some(&PlaneFields { len, mode }) = planes.next() else { return Ok(&[][..]) };
            match mode {
                PlaneMode::Stored => take_bytes(stored, len),
                PlaneMode::Coded => take_bytes(coded, len),
                PlaneMode::Run(byte) => {
                    let run = runs.split_off_mut(..len).unwrap_or_default();
                    run.fill(byte);
                    Ok(&*run)
                }
            }
        };

        let mut done = 0;
        self.found.clear();
        for section in &fields.sections {
            let count = section.count();
            let start = section.places.start;
            data[done..start].copy_from_slice(take_bytes(stored, start - done)?);
            let mut next = |count: usize| -> Result<Vec<&[u8]>, Flaw> {
                (0..count).map(|_| next_plane(stored)).collect()
            };
            for Placed { offset, column, mapping, shape } in section.layout.placed() {
                let mask = next(column.common.is_some().into())?.pop().unwrap_or_default();
                let filtered = Filtered { column, count, mask, planes: &next(shape.width)? };
                if count_kept(mask, count) != filtered.planes[0].len() {
                    return Err(Flaw::MaskCount);
                }
                let bytes = data.get_mut(start + offset..).unwrap_or_default();
                let Some(mapping) = mapping else {
                    self.filter.inverse(shape, filtered, bytes);
                    continue;
                };
                let codes = &mut room_for_codes[..count * shape.width];
                self.filter.inverse(shape, filtered, codes);
                let marks = next(mapping.scale.is_some().into())?.pop().unwrap_or_default();
                let list = &mut vec![0; mapping.listed * mapping.width];
                let column = Column::unmasked(mapping.list_predictor());
                let planes = &next(mapping.width)?;
                let filtered = Filtered { column, count: mapping.listed, mask: &[], planes };
                self.filter.inverse(Shape::packed(mapping.width), filtered, list);
                let mapped = Mapped { codes: &*codes, marks, list };
                unmap(mapping, mapped, section.layout.shape.record, bytes)?;
            }
            self.found.extend(section.layout.placed().map(|column| describe(section, column)));
            done = section.places.end;
        }
        data[done..].copy_from_slice(stored);
        Ok(payload.len() - stored_len - words.len())
    }
}

/// What a column of `section` holds, and its bytes.
fn describe(section: &Section, column: Placed) -> (Numbers, usize) {
    let shape = section.layout.shape;
    let fields = section.layout.columns.len();
    let (width, big_endian) =
        column.mapping.map_or((shape.width, shape.big_endian), |it| (it.width, it.big_endian));
    let values = match column.mapping.map(|mapping| mapping.scale) {
        None | Some(Some(Scale { decimals: None, step: 1, .. })) => Values::Any,
        Some(None) => Values::Dictionary,
        Some(Some(Scale { decimals: Some(decimals), .. })) => Values::Decimals(decimals),
        Some(Some(Scale { step, .. })) => Values::Steps(step),
    };
    (Numbers { width, big_endian, fields, values }, section.count() * width)
}
