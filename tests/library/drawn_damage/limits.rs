//! What no reader of the format can detect, as `docs/recovery.md` lists it.

use std::ops::Range;

use arith::Error;

use super::damage::{Accident, Damaged};
use super::streams::{File, Shape};
use crate::common::{self, HEADER, PREAMBLE};

const STORED: u8 = 1;

/// Whether a wrong output may come with no loss at all.
pub fn may_pass_for_whole(file: &File, damaged: &Damaged) -> bool {
    common::expand(&damaged.bytes).is_ok()
        || has_a_seamless_splice(file, damaged)
        || has_a_classic_stream_that_passes(file, damaged)
        || shows_only_one_of_several_streams(file, damaged) && has_lost_bytes(file, damaged)
}

/// Bytes are gone without a trace: dropped, or turned into what looks like padding.
fn has_lost_bytes(file: &File, damaged: &Damaged) -> bool {
    let last_stream = file.streams.last().map_or(0, Range::len);
    damaged.has(Accident::Drop) || damaged.bytes.ends_with(&vec![0; last_stream])
}

/// Whether a wrong length may be reported as known.
pub fn may_hide_a_move(file: &File, damaged: &Damaged) -> bool {
    may_pass_for_whole(file, damaged)
        || shows_only_one_of_several_streams(file, damaged)
        || has_more_damage_behind_a_lost_header(file, damaged)
}

/// Every sign of a border is gone: each end record but the last, and each start but the first.
fn shows_only_one_of_several_streams(file: &File, damaged: &Damaged) -> bool {
    let places = |offsets: &mut dyn Iterator<Item = Range<usize>>| {
        Vec::from_iter(offsets.filter_map(|offsets| damaged.place_of(offsets)))
    };
    let framed = || file.streams.iter().filter(|stream| !file.is_classic(stream));
    let starts = places(&mut framed().map(|stream| stream.start..stream.start + PREAMBLE.len()));
    // An end record is only recognised behind a whole block.
    let last_header = |end: usize| file.blocks.iter().find(|block| block.payload.end == end);
    let ends = places(&mut framed().map(|stream| {
        let end = stream.end - HEADER;
        last_header(end).map_or(end, |block| block.header)..stream.end
    }));
    let blocks = places(&mut file.blocks.iter().map(|block| block.header..block.payload.end));
    let is_outermost = |place: &usize| {
        starts.iter().all(|start| start <= place) && ends.iter().all(|end| end >= place)
    };
    let is_one = starts.len() < 2 && ends.len() < 2 && blocks.iter().all(is_outermost);
    file.streams.len() > 1 && is_one
}

/// Behind a lost header no check can be tested, so neither the total nor the order of the blocks
/// is.
fn has_more_damage_behind_a_lost_header(file: &File, damaged: &Damaged) -> bool {
    let is_lost = |start: usize| damaged.place_of(start..start + HEADER).is_none();
    let has_a_swap =
        damaged.has(Accident::Swap) || damaged.has(Accident::Repeat) && damaged.has(Accident::Drop);
    (is_lost(file.packed.len() - HEADER) || has_a_swap)
        && file.blocks.iter().any(|block| is_lost(block.header))
}

/// A stream is continued by another at the same distance from its start, or from its end. That
/// includes whole streams that are dropped, repeated or swapped. Between streams that start alike,
/// the same distance from the start of any record does it.
fn has_a_seamless_splice(file: &File, damaged: &Damaged) -> bool {
    let distances = |offset: usize| {
        let stream = file.streams.iter().find(|stream| stream.contains(&offset));
        stream.map_or((0, 0), |stream| (offset - stream.start, stream.end - offset))
    };
    let landmarks = file.landmarks();
    let in_its_record =
        |offset: usize| landmarks.iter().filter_map(|&it| offset.checked_sub(it)).min();
    damaged.splices.iter().any(|&(missed, found)| {
        let follows_a_preamble = |offset: usize| file.packed[..offset].ends_with(PREAMBLE);
        if follows_a_preamble(missed) && follows_a_preamble(found)
            || distances(missed).0 == 0 && file.packed[found..].starts_with(PREAMBLE)
            || file.shape == Shape::Alike && in_its_record(missed) == in_its_record(found)
        {
            return true;
        }
        let missed = distances(missed);
        let found = distances(found);
        missed.0 == found.0 || missed.1 == found.1
    })
}

fn has_a_classic_stream_that_passes(file: &File, damaged: &Damaged) -> bool {
    let passes = |stream: &Range<usize>| {
        let rest = damaged.bytes.get(stream.start..).unwrap_or_default();
        let starts_it = |place: usize| &damaged.bytes[place..];
        let rest = damaged.place_of(stream.start..stream.start + 1).map_or(rest, starts_it);
        matches!(common::expand(rest), Ok(_) | Err(Error::Trailing { .. }))
    };
    let is_damaged = |stream: &&Range<usize>| damaged.place_of((*stream).clone()).is_none();
    file.streams.iter().filter(|stream| file.is_classic(stream)).filter(is_damaged).any(passes)
}

/// Whether the bytes at `place` have come to lie where a stored block had its payload.
pub fn lies_in_a_stored_block(file: &File, damaged: &Damaged, place: usize) -> bool {
    file.blocks.iter().filter(|block| block.kind == STORED).any(|block| {
        let header = &file.packed[block.header..block.payload.start];
        let places = memchr::memmem::find_iter(&damaged.bytes, header);
        let mut places = places.chain(damaged.has(Accident::Swap).then_some(block.header));
        places.any(|start| (start + HEADER..start + HEADER + block.payload.len()).contains(&place))
    })
}

/// Whether the `len` bytes at `place` lie in the payload that the header of a stored block claims,
/// with more behind them. An archive of archives that is cut or damaged looks just like that.
pub fn may_be_the_contents_of_a_block(input: &[u8], place: usize, len: usize) -> bool {
    let claims_them = |(start, header): (usize, &[u8])| {
        let size = u32::from_le_bytes([header[1], header[2], header[3], 0]) as usize;
        let is_stored = header[0] == STORED && header[1..4] == header[4..7];
        is_stored && place + len <= start + HEADER + size
    };
    place + len < input.len() && input[..place].windows(HEADER).enumerate().any(claims_them)
}
