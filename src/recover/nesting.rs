//! Telling the frames of the input from those that are only the contents of a block.
//!
//! In an archive of archives, a stored block holds whole frames. While it is whole itself, the scan
//! steps over them. Once it is damaged they are found, and look like any others. A run is dropped as
//! nested only if it lies wholly in payloads, by one of two kinds of evidence:
//!
//! - **The header is left**, and so is the next one of its stream, or else the input is cut inside it.
//! - **The header is lost**, and the gap is to the byte as long as stored blocks of the missing size.

use std::ops::Range;

use super::find::{Ending, Find, Run, What};
use crate::framed::format::{MAX_BLOCK, MIN_BLOCK, PREAMBLE};
use crate::framed::frame::{HEADER_LEN, Kind};

const HEADER: u64 = HEADER_LEN as u64;
/// A gap is tried as up to this many blocks, from up to this many places. More would let chance in.
const MAX_LOST_IN_A_ROW: u64 = 4;
const MAX_STARTS: usize = 256;

/// Bytes of the input that are proven to be payload, but for `excess` of them.
struct Payload {
    offsets: Range<u64>,
    /// A payload is never longer than its header says, so these were inserted.
    excess: u64,
    /// The length of one payload. No longer frame fits in it.
    room: u64,
}

pub fn outermost(mut runs: Vec<Run>, ending: Ending) -> Vec<Run> {
    let mut whole = Vec::from_iter(runs.iter().flat_map(|run| &run.0).filter(|find| find.is_whole));
    whole.sort_by_key(|find| find.offsets.start);
    let mut payloads = behind_lost_headers(&runs, &whole);
    payloads.extend(runs.iter().flat_map(|run| of_damaged_blocks(run, &whole, &ending)));

    // A header that is nested itself proves nothing.
    payloads.sort_by_key(|payload| payload.offsets.start);
    payloads.dedup_by(|inner, outer| inner.offsets.start < outer.offsets.end);

    runs.retain(|run| {
        let len: u64 = run.0.iter().filter(|find| find.is_whole).map(Find::len).sum();
        let is_nested = |find: &Find| {
            let start = find.offsets.start;
            let before = &payloads[..payloads.partition_point(|it| it.offsets.start <= start)];
            before.last().is_some_and(|around| {
                let fits = !find.is_whole || find.len() <= around.room;
                start < around.offsets.end && fits && (len > around.excess || len == 0)
            })
        };
        !run.0.iter().all(is_nested)
    });
    runs
}

/// The payloads of the damaged blocks of `run` that can hold data as it is.
fn of_damaged_blocks(run: &Run, whole: &[&Find], ending: &Ending) -> Vec<Payload> {
    let payload = |(index, find): (usize, &Find)| {
        if find.is_whole || !matches!(find.what, What::Block(Kind::Stored | Kind::Numeric)) {
            return None;
        }
        let start = find.offsets.start + HEADER;
        let end = match run.0.get(index + 1) {
            Some(next) => next.offsets.start,
            None => {
                // A stream that ends the input came after the cut. Zeros after a loose one may be payload.
                let is_appended = |last: &&Find| match last.origin() {
                    Some(_) => last.closes() && ending.contains(&last.offsets.end),
                    None => last.closes() && *ending.end() == last.offsets.end,
                };
                let is_cut = *ending.end() < find.offsets.end;
                (is_cut && !whole.last().is_some_and(is_appended)).then_some(find.offsets.end)?
            }
        };
        let excess = end.saturating_sub(find.offsets.end);
        (start < end).then_some(Payload { offsets: start..end, excess, room: find.len() - HEADER })
    };
    run.0.iter().enumerate().filter_map(payload).collect()
}

/// The payloads of the stored blocks that fill the gaps before loose runs exactly.
fn behind_lost_headers(runs: &[Run], whole: &[&Find]) -> Vec<Payload> {
    // Each find after which a header is due and missing, and `None` for the start of the input.
    let (mut lasts, mut payloads) = (vec![None], Vec::new());
    for (index, run) in runs.iter().enumerate() {
        if run.is_loose() {
            let mut nearest = lasts.iter().rev().take(MAX_STARTS).chain(&[None]);
            payloads.extend(nearest.find_map(|&last| fill(last, run, whole)));
        }
        let is_followed = |next: &Run| next.first().offsets.start == run.last().offsets.end;
        if !run.last().closes() || !runs.get(index + 1).is_some_and(is_followed) {
            lasts.push(Some(run.last()));
        }
    }
    payloads
}

/// The gap between `last` and `run`, if stored blocks of one stream fill it exactly.
fn fill(last: Option<&Find>, run: &Run, whole: &[&Find]) -> Option<Payload> {
    let open = last.filter(|last| !last.closes());
    let preamble = if open.is_some() { 0 } else { PREAMBLE.len() as u64 };
    let start = last.map_or(0, |last| last.offsets.end) + preamble;
    let gap = run.first().offsets.start.checked_sub(start)?;

    let total = run.last().total();
    let before = open.map_or(Some(0), |last| Some(last.position_after()?.original));
    let missing =
        total.zip(before).and_then(|(total, before)| total.checked_sub(before + run.size()));
    // The size of a block, and the bytes that a short one at the end of the stream takes.
    let by_the_total = (1..=MAX_LOST_IN_A_ROW).filter_map(|count| {
        let missing = missing.filter(|missing| missing + count * HEADER == gap)?;
        let usual = missing.div_ceil(count).next_power_of_two();
        match missing % count {
            0 => Some((missing / count, 0)),
            _ => (run.size() == 0).then_some((usual, HEADER + missing % usual)),
        }
    });
    let neighbours = open.into_iter().chain([run.first()]).map(|find| find.size);
    let like_a_neighbour = neighbours.filter(|&size| size >= MIN_BLOCK as u64).map(|size| {
        let rest = total.filter(|_| run.size() == 0).map_or(0, |total| total % size);
        (size, if rest > 0 { HEADER + rest } else { 0 })
    });

    let fills = |&(size, short): &(u64, u64)| {
        let pitch = HEADER + size;
        let is_exact = gap >= short && (gap - short).is_multiple_of(pitch);
        let lies_in_a_payload = |find: &&Find| {
            let place = (find.offsets.start - start) % pitch;
            place >= HEADER && place + find.len() <= pitch
        };
        let from = whole.partition_point(|find| find.offsets.start < start);
        let inside = whole[from..].iter().take_while(|find| find.offsets.start < start + gap);
        is_exact && gap <= MAX_LOST_IN_A_ROW * pitch && inside.into_iter().all(lies_in_a_payload)
    };
    let sizes = like_a_neighbour.chain(by_the_total);
    let (room, _) = sizes.filter(|(size, _)| (1..=MAX_BLOCK as u64).contains(size)).find(fills)?;
    // The payload before may hold frames too, if its header is the last that is left.
    let damaged = open.filter(|last| !last.is_whole && last.what == What::Block(Kind::Stored));
    let from = damaged.map_or(start, |last| last.offsets.start) + HEADER;
    Some(Payload { offsets: from..start + gap, excess: 0, room })
}
