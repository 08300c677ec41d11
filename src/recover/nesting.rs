//! Telling the frames of the input from frames that are only the contents of a block.
//!
//! In an archive of archives, a stored block holds whole frames. Once that block is damaged, the
//! scan finds those frames, and they look like any others. A fragment is dropped as nested only if
//! it lies wholly in payloads, by one of two kinds of evidence:
//!
//! - **The header is left**, and the next header of its stream is left too, or is cut off.
//! - **The header is lost**, and the gap is to the byte as long as stored blocks would be.

use std::ops::Range;

use super::find::{Find, Fragment, HEADER, OPENING, What};
use crate::blocks::{Kind, MAX_BLOCK, MIN_BLOCK};
use crate::stream::between::InputEnd;

/// A gap is tried as up to this many blocks, from up to this many places. More would let chance in.
const MAX_LOST_IN_A_ROW: u64 = 4;
const MAX_STARTS: usize = 256;

/// Bytes of the input that are proven to be payload.
struct ProvenPayload {
    offsets: Range<u64>,
    /// A payload is never longer than its header says, so this many of the bytes came later.
    inserted: u64,
    /// The length of one payload. No longer frame fits in the payload.
    room: u64,
}

pub fn outermost(mut fragments: Vec<Fragment>, ending: InputEnd) -> Vec<Fragment> {
    let mut whole = Vec::from_iter(fragments.iter().flat_map(Fragment::finds));
    whole.retain(|find| find.is_whole());
    whole.sort_by_key(|find| find.offsets.start);
    let ends_well = whole.last().is_some_and(|last| ends_the_input(last, ending));

    let mut payloads = behind_lost_headers(&fragments, &whole);
    for finds in fragments.iter().map(Fragment::finds) {
        for (index, find) in finds.iter().enumerate() {
            // A stream that ends the input well was appended after the cut, so it is not nested.
            let is_cut = ending.len < find.offsets.end && !ends_well;
            let next_header = finds.get(index + 1).map(|next| next.offsets.start);
            let end = next_header.or(is_cut.then_some(find.offsets.end));
            payloads.extend(end.and_then(|end| of_damaged_block(find, end)));
        }
    }
    // A header that is nested itself proves nothing.
    payloads.sort_by_key(|payload| payload.offsets.start);
    payloads.dedup_by(|inner, outer| inner.offsets.start < outer.offsets.end);
    fragments.retain(|fragment| !is_nested(fragment, &payloads));
    fragments
}

/// Zeros after a loose end record may be more of a payload, so they do not count as padding.
fn ends_the_input(last: &Find, ending: InputEnd) -> bool {
    let may_be_padded = last.origin().is_some() && ending.contains(last.offsets.end);
    last.closes() && (may_be_padded || last.offsets.end == ending.len)
}

fn is_nested(fragment: &Fragment, payloads: &[ProvenPayload]) -> bool {
    let whole = fragment.finds().iter().filter(|find| find.is_whole());
    let whole_len: u64 = whole.map(Find::len).sum();
    fragment.finds().iter().all(|find| {
        let count = payloads.partition_point(|it| it.offsets.start <= find.offsets.start);
        let Some(around) = payloads[..count].last() else { return false };
        let fits = !find.is_whole() || find.len() <= around.room;
        let may_be_inserted = (1..=around.inserted).contains(&whole_len);
        around.offsets.contains(&find.offsets.start) && fits && !may_be_inserted
    })
}

/// The payload of `find` up to `end`, if the find is a damaged block that can hold data as it is.
fn of_damaged_block(find: &Find, end: u64) -> Option<ProvenPayload> {
    let holds_plain_data = matches!(find.what, What::Block(Kind::Stored | Kind::Numeric));
    let offsets = find.offsets.start + HEADER..end;
    if find.is_whole() || !holds_plain_data || offsets.is_empty() {
        return None;
    }
    let inserted = end.saturating_sub(find.offsets.end);
    Some(ProvenPayload { offsets, inserted, room: find.len() - HEADER })
}

/// The payloads of the stored blocks that fill the gaps before loose fragments exactly.
fn behind_lost_headers(fragments: &[Fragment], whole: &[&Find]) -> Vec<ProvenPayload> {
    // Each find after which a header is due and missing, and `None` for the start of the input.
    let mut openings = vec![None];
    let mut payloads = Vec::new();
    for (index, fragment) in fragments.iter().enumerate() {
        if fragment.is_loose() {
            let mut nearest = openings.iter().rev().take(MAX_STARTS).chain(&[None]);
            payloads.extend(nearest.find_map(|&before| filling(before, fragment, whole)));
        }
        let last = fragment.last();
        let next_start = fragments.get(index + 1).map(|next| next.first().offsets.start);
        if !last.closes() || next_start != Some(last.offsets.end) {
            openings.push(Some(last));
        }
    }
    payloads
}

/// The gap between `before` and `after`, if stored blocks of one stream fill the gap exactly.
fn filling(before: Option<&Find>, after: &Fragment, whole: &[&Find]) -> Option<ProvenPayload> {
    let open = before.filter(|before| !before.closes());
    let preamble = if open.is_some() { 0 } else { OPENING };
    let start = before.map_or(0, |before| before.offsets.end) + preamble;
    let gap = after.first().offsets.start.checked_sub(start)?;

    let first_inside = whole.partition_point(|find| find.offsets.start < start);
    let first_after = whole.partition_point(|find| find.offsets.start < start + gap);
    let blocks = guesses(open, after, gap).into_iter().find(|blocks| {
        let mut inside = whole[first_inside..first_after].iter();
        blocks.fill(gap) && inside.all(|find| blocks.hold(find.offsets.start - start, find.len()))
    })?;
    // The payload before may hold frames too, if its header is the last that is left.
    let damaged = open.filter(|last| !last.is_whole() && last.what == What::Block(Kind::Stored));
    let first_header = damaged.map_or(start, |last| last.offsets.start);
    let offsets = first_header + HEADER..start + gap;
    Some(ProvenPayload { offsets, inserted: 0, room: blocks.size })
}

/// The blocks that may be lost before `after`: blocks of their neighbours' size, or of the size
/// that the total implies.
fn guesses(open: Option<&Find>, after: &Fragment, gap: u64) -> Vec<StoredBlocks> {
    let total = after.last().total();
    let ends_the_stream = after.size() == 0;
    let mut guesses = Vec::new();
    for size in open.into_iter().chain([after.first()]).map(|neighbour| neighbour.size) {
        if size >= MIN_BLOCK as u64 {
            let rest = if ends_the_stream { total.unwrap_or(0) % size } else { 0 };
            guesses.push(StoredBlocks { size, rest });
        }
    }
    let size_before = open.map_or(Some(0), |last| Some(last.position_after()?.original));
    let (Some(total), Some(size_before)) = (total, size_before) else { return guesses };
    let missing = total.saturating_sub(size_before + after.size());
    for count in (1..=MAX_LOST_IN_A_ROW).filter(|count| missing + count * HEADER == gap) {
        if missing.is_multiple_of(count) {
            guesses.push(StoredBlocks { size: missing / count, rest: 0 });
        } else if ends_the_stream {
            let size = missing.div_ceil(count).next_power_of_two();
            guesses.push(StoredBlocks { size, rest: missing % size });
        }
    }
    guesses
}

/// Stored blocks of one size, and then perhaps a shorter one that ends the stream.
///
/// ```text
/// | header |   size   | header |   size   | header | rest |
/// '------ pitch ------'
/// ```
pub struct StoredBlocks {
    pub size: u64,
    pub rest: u64,
}

impl StoredBlocks {
    /// Whether a few such blocks take exactly `gap` bytes.
    pub fn fill(&self, gap: u64) -> bool {
        let pitch = HEADER + self.size;
        let last_frame = if self.rest > 0 { HEADER + self.rest } else { 0 };
        let is_exact = gap.checked_sub(last_frame).is_some_and(|full| full.is_multiple_of(pitch));
        (1..=MAX_BLOCK as u64).contains(&self.size) && is_exact && gap <= MAX_LOST_IN_A_ROW * pitch
    }

    /// Whether `len` bytes at `distance` from the first header lie within one payload.
    pub fn hold(&self, distance: u64, len: u64) -> bool {
        let pitch = HEADER + self.size;
        let in_its_frame = distance % pitch;
        in_its_frame >= HEADER && in_its_frame + len <= pitch
    }
}
