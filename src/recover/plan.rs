//! Laying the runs out as the output, with a mark at each seam that the input does not prove.

use std::ops::Range;

use super::find::{Ending, Find, Run, What};
use super::total::{self, Gap};
use crate::framed::format::{MIN_BLOCK, PREAMBLE};
use crate::framed::frame::HEADER_LEN;

const HEADER: u64 = HEADER_LEN as u64;

/// A piece of the output.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    /// The whole blocks at these offsets.
    Blocks(Range<u64>),
    /// A classic stream that ends well, at a border.
    Classic(Range<u64>),
    /// Any other classic stream. It starts with these offsets and cannot go past them.
    UncheckedClassic(Range<u64>),
    Zeros(u64),
    /// A loss of unknown length.
    Unknown,
    /// A seam at which data may be missing, or out of order.
    Unproven,
}

/// With `may_hide_a_stream`, the input counts as showing several streams even if one is left.
pub fn parts(runs: Vec<Run>, may_hide_a_stream: bool, ending: Ending) -> Vec<Part> {
    let finds = || runs.iter().flat_map(|run| &run.0);
    let last = finds().max_by_key(|find| find.offsets.start).cloned();
    let end = last.as_ref().map_or(0, |last| last.offsets.end);
    let has_junk = finds().map(Find::len).sum::<u64>() != end;
    let mut starts = Vec::from_iter(finds().map(|find| find.offsets.start));
    starts.sort_unstable();

    let (runs, headers) = without_unverified_damage(runs);
    let streams = Vec::from_iter(runs.chunk_by(is_the_same_stream));
    let shows_several = may_hide_a_stream || streams.len() > 1;
    let mut plan = Plan { parts: Vec::new(), border: Some(0), shows_several, has_junk };
    let mut headers = &headers[..];
    for (index, &stream) in streams.iter().enumerate() {
        let (first, next) = (stream[0].first(), streams.get(index + 1).map(|next| next[0].first()));
        let headers = headers.split_off(..stream.len()).expect("there is a count for each run");
        if first.what != What::Classic {
            plan.add_framed(stream, headers, next);
        } else if first.is_whole || is_worth_keeping(first, next) {
            let following = starts.partition_point(|&start| start <= first.offsets.start);
            let limit = starts.get(following).copied().unwrap_or(*ending.end());
            let end = first.offsets.end;
            let ends_at_a_border =
                ending.contains(&end) || next.and_then(Find::origin) == Some(end);
            plan.add_classic(first, limit, ends_at_a_border);
        }
    }
    match last {
        None => plan.parts.push(Part::Unknown),
        // Behind a damaged end record, what looks like padding may be more of the damage.
        Some(last) if end < if last.is_whole { *ending.start() } else { *ending.end() } => {
            plan.parts.push(Part::Unproven);
        }
        Some(_) => {}
    }
    plan.parts
}

/// The start of a framed stream without its preamble can pass for a classic one, but not for long.
fn is_worth_keeping(damaged: &Find, next: Option<&Find>) -> bool {
    let is_headless = |next: &Find| next.is_block() || next.what == What::End;
    damaged.size >= MIN_BLOCK as u64 || !next.is_some_and(is_headless)
}

/// Nothing vouches for the size of a block that is both loose and damaged, so it becomes a gap.
/// Also returns, for each run, how many such blocks lead up to it from the run before.
fn without_unverified_damage(runs: Vec<Run>) -> (Vec<Run>, Vec<u64>) {
    let (mut kept, mut headers) = (Vec::<Run>::new(), Vec::new());
    for run in runs {
        if !run.is_loose() {
            kept.push(run);
            headers.push(0);
            continue;
        }
        let mut bridge = 0;
        for finds in run.0.chunk_by(|one, next| one.is_whole == next.is_whole) {
            if finds[0].is_whole {
                kept.push(Run(finds.to_vec()));
                headers.push(bridge);
            }
            let follows = |before: &Run| before.last().offsets.end == finds[0].offsets.start;
            bridge = if kept.last().is_some_and(follows) { finds.len() as u64 } else { 0 };
        }
    }
    (kept, headers)
}

/// Whether `next` can be a later part of the stream that `run` leaves open.
fn is_the_same_stream(run: &Run, next: &Run) -> bool {
    let places = run.last().position_after().zip(next.first().position);
    let lies_further_on = places.is_some_and(|(after, next)| next.original > after.original);
    !run.last().closes() && (next.is_loose() || lies_further_on)
}

struct Plan {
    parts: Vec<Part>,
    /// Where the last stream ends in the input, if it is complete.
    border: Option<u64>,
    /// Then any gap may hide a border, or whole streams.
    shows_several: bool,
    has_junk: bool,
}

impl Plan {
    /// A damaged stream is decoded up to `limit` at most. Damage can also make one end early and well,
    /// so only a border behind it vouches for it.
    fn add_classic(&mut self, find: &Find, limit: u64, ends_at_a_border: bool) {
        self.doubt_unless(find.origin() == self.border);
        self.border = find.is_whole.then_some(find.offsets.end);
        let offsets = find.offsets.clone();
        match (find.is_whole, ends_at_a_border) {
            (true, true) => self.parts.push(Part::Classic(offsets)),
            (true, false) => self.parts.push(Part::UncheckedClassic(offsets)),
            (false, _) => {
                self.parts.extend([Part::UncheckedClassic(offsets.start..limit), Part::Unknown]);
            }
        }
    }

    /// `next` is the first find of the following stream.
    fn add_framed(&mut self, stream: &[Run], headers: &[u64], next: Option<&Find>) {
        let last = stream[stream.len() - 1].last();
        let holds_data = |run: &Run| run.0.iter().any(|find| find.whole_block().is_some());
        // Headers alone are not worth zeros, since what follows them has moved anyway.
        if last.closes() || stream.iter().any(holds_data) {
            self.add_runs(stream, headers);
        }
        // If only an end record fits before the next stream, no block can be missing.
        let after_end = last.offsets.end + HEADER;
        let lacks_only_its_end = last.position.is_some()
            && stream.iter().any(holds_data)
            && next.is_some_and(|next| next.origin() == Some(after_end) && next.is_block());
        self.border = match last.closes() {
            true => Some(last.offsets.end),
            false => lacks_only_its_end.then_some(after_end),
        };
        if self.border.is_none() {
            self.parts.push(Part::Unknown);
        }
    }

    fn add_runs(&mut self, stream: &[Run], headers: &[u64]) {
        let lasts = || [None].into_iter().chain(stream.iter().map(|run| Some(run.last())));
        let first_header = self.border.map(|border| border + PREAMBLE.len() as u64);
        let gap = |((last, run), &headers): ((Option<&Find>, &Run), &u64)| {
            let start = last.map(|last| last.offsets.end).or(first_header).unwrap_or(0);
            let bytes = run.first().offsets.start.saturating_sub(start);
            run.is_loose().then_some(Gap { bytes, headers })
        };
        let gaps = Vec::from_iter(lasts().zip(stream).zip(headers).filter_map(gap));
        let lengths = total::measure(stream, &gaps);
        let are_proven = !self.shows_several && lengths.as_ref().is_some_and(|all| all.are_proven);
        let mut lengths = lengths.into_iter().flat_map(|lengths| lengths.each);

        for (last, run) in lasts().zip(stream) {
            if let Some(position) = run.first().position {
                // The chain gives the place. Only equal origins show that the gap hides nothing else.
                let origin = last.map_or(self.border, Find::origin);
                self.doubt_unless(origin.is_some() && origin == run.first().origin());
                let done = last.and_then(Find::position_after).map_or(0, |after| after.original);
                self.parts.push(Part::Zeros(position.original - done));
            } else if let Some(length) = lengths.next() {
                self.doubt_unless(are_proven);
                self.parts.push(Part::Zeros(length));
            } else {
                self.parts.push(Part::Unknown);
            }
            self.add_run(run);
        }
    }

    fn add_run(&mut self, run: &Run) {
        let is_in_order = run.0.is_sorted_by_key(|find| find.offsets.start);
        for (index, find) in run.0.iter().enumerate() {
            if let Some(last) = run.0[..index].last() {
                self.doubt_unless(self.hides_nothing(last, find, is_in_order));
            }
            match (find.whole_block(), self.parts.last_mut()) {
                (Some(block), Some(Part::Blocks(blocks))) if blocks.end == block.start => {
                    blocks.end = block.end;
                }
                (Some(block), _) => self.parts.push(Part::Blocks(block)),
                (None, _) => self.parts.push(Part::Zeros(find.size)),
            }
        }
    }

    /// Whether `next` follows `last` in the original too. The chain alone cannot tell, since the bytes
    /// between them may have held the end of this stream and the start of another that is alike.
    fn hides_nothing(&self, last: &Find, next: &Find, is_in_order: bool) -> bool {
        let border_len = HEADER + next.position.map_or(0, |position| position.offset);
        let lacks_room = match is_in_order {
            true => next.offsets.start < last.offsets.end + border_len,
            false => !self.has_junk,
        };
        next.offsets.start == last.offsets.end || !self.shows_several && lacks_room
    }

    fn doubt_unless(&mut self, is_proven: bool) {
        if !is_proven {
            self.parts.push(Part::Unproven);
        }
    }
}
