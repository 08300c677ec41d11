//! Laying the fragments out as the output, with a mark at each seam that the input does not prove.

use std::ops::Range;

use super::find::{Find, Fragment, HEADER, OPENING, What};
use super::gaps;
use super::source::Source;
use crate::error::Result;

/// A piece of the output.
pub enum OutputPart {
    /// The whole blocks at these offsets.
    Blocks(Range<u64>),
    /// A classic stream, which `is_checked` if it ends well, and at a border.
    Classic {
        offsets: Range<u64>,
        is_checked: bool,
    },
    Zeros(u64),
    /// A loss of unknown length.
    Unknown,
    /// A seam at which data may be missing, or out of order.
    Unproven,
}

/// With `may_hide_a_stream`, the input counts as showing several streams even if one is left.
pub fn parts(
    fragments: &[Fragment],
    may_hide_a_stream: bool,
    source: &mut Source<'_>,
) -> Result<Vec<OutputPart>> {
    let finds = || fragments.iter().flat_map(Fragment::finds);
    let Some(last) = finds().max_by_key(|find| find.offsets.start) else {
        return Ok(vec![OutputPart::Unknown]);
    };
    let streams = Vec::from_iter(fragments.chunk_by(is_the_same_stream));
    let mut plan = RescuePlan {
        parts: Vec::new(),
        border: Some(0),
        shows_several: may_hide_a_stream || streams.len() > 1,
        has_junk: finds().map(Find::len).sum::<u64>() != last.offsets.end,
    };
    let ending = source.ending;
    for (index, stream) in streams.iter().enumerate() {
        let first = stream[0].first();
        let next = streams.get(index + 1).map(|next| next[0].first());
        if first.what == What::Classic {
            let end = first.offsets.end;
            let ends_at_a_border = ending.contains(end) || next.and_then(Find::origin) == Some(end);
            plan.add_classic(first, ends_at_a_border);
        } else {
            plan.add_framed(stream, next, source)?;
        }
    }
    // Behind a damaged end record, what looks like padding may be more of the damage.
    let must_reach = if last.is_whole() { ending.padding } else { ending.len };
    plan.doubt_unless(last.offsets.end >= must_reach);
    Ok(plan.parts)
}

/// Whether `next` can be a later part of the stream that `fragment` leaves open.
fn is_the_same_stream(fragment: &Fragment, next: &Fragment) -> bool {
    let lies_further_on = match (fragment.last().position_after(), next.first().position()) {
        (Some(after), Some(next)) => next.original > after.original,
        _ => false,
    };
    !fragment.last().closes() && (next.is_loose() || lies_further_on)
}

struct RescuePlan {
    parts: Vec<OutputPart>,
    /// Where the last stream ends in the input, if it is complete.
    border: Option<u64>,
    /// Whether the input shows several streams. Any gap may then hide a border, or whole streams.
    shows_several: bool,
    /// Whether any byte before the last find belongs to no find.
    has_junk: bool,
}

impl RescuePlan {
    /// Damage can make a stream end early and well, so only a border behind the stream vouches for
    /// the ending.
    fn add_classic(&mut self, stream: &Find, ends_at_a_border: bool) {
        self.doubt_unless(stream.origin() == self.border);
        self.border = stream.is_whole().then_some(stream.offsets.end);
        let offsets = stream.offsets.clone();
        let is_checked = stream.is_whole() && ends_at_a_border;
        self.parts.push(OutputPart::Classic { offsets, is_checked });
        self.parts.extend((!stream.is_whole()).then_some(OutputPart::Unknown));
    }

    /// `next` is the first find of the following stream.
    fn add_framed(
        &mut self,
        stream: &[Fragment],
        next: Option<&Find>,
        source: &mut Source<'_>,
    ) -> Result<()> {
        let last = stream[stream.len() - 1].last();
        let mut finds = stream.iter().flat_map(Fragment::finds);
        let holds_data = finds.any(|find| find.whole_block().is_some());
        // Headers alone are not worth zeros, since what follows them has moved anyway.
        if last.closes() || holds_data {
            let lengths = gaps::measure(stream, &self.gaps_in(stream), source)?;
            self.add_fragments(stream, lengths);
        }
        // If only an end record fits before the next stream, no block can be missing.
        let after_end_record = last.offsets.end + HEADER;
        let next_starts_there =
            next.is_some_and(|next| next.is_block() && next.origin() == Some(after_end_record));
        self.border = if last.closes() {
            Some(last.offsets.end)
        } else if holds_data && last.position().is_some() && next_starts_there {
            Some(after_end_record)
        } else {
            self.parts.push(OutputPart::Unknown);
            None
        };
        Ok(())
    }

    /// The offsets between each loose fragment and what comes before it.
    fn gaps_in(&self, stream: &[Fragment]) -> Vec<Range<u64>> {
        let mut gaps = Vec::new();
        let mut start = self.border.map_or(0, |border| border + OPENING);
        for fragment in stream {
            if fragment.is_loose() {
                gaps.push(start..fragment.first().offsets.start);
            }
            start = fragment.last().offsets.end;
        }
        gaps
    }

    fn add_fragments(&mut self, stream: &[Fragment], lengths: gaps::Lengths) {
        let mut gap_lengths = lengths.each.into_iter();
        let mut before: Option<&Find> = None;
        for fragment in stream {
            if let Some(position) = fragment.first().position() {
                // The chain gives the place. Only equal origins show that nothing else is lost.
                let origin = before.map_or(self.border, Find::origin);
                self.doubt_unless(origin.is_some() && origin == fragment.first().origin());
                let done = before.and_then(Find::position_after).unwrap_or_default();
                self.parts.push(OutputPart::Zeros(position.original - done.original));
            } else if let Some(length) = gap_lengths.next() {
                self.doubt_unless(lengths.are_proven && !self.shows_several);
                self.parts.push(OutputPart::Zeros(length));
            } else {
                self.parts.push(OutputPart::Unknown);
            }
            self.add_finds(fragment.finds());
            before = Some(fragment.last());
        }
    }

    fn add_finds(&mut self, finds: &[Find]) {
        let is_in_order = finds.is_sorted_by_key(|find| find.offsets.start);
        for (index, find) in finds.iter().enumerate() {
            if let Some(last) = finds[..index].last() {
                self.doubt_unless(self.hides_nothing(last, find, is_in_order));
            }
            match (find.whole_block(), self.parts.last_mut()) {
                (Some(block), Some(OutputPart::Blocks(blocks))) if blocks.end == block.start => {
                    blocks.end = block.end;
                }
                (Some(block), _) => self.parts.push(OutputPart::Blocks(block)),
                (None, _) => self.parts.push(OutputPart::Zeros(find.size)),
            }
        }
    }

    /// Whether `next` follows `last` in the original too. The chain alone cannot tell, since the
    /// bytes between them may have ended this stream and begun another that is alike:
    ///
    /// ```text
    /// | last | end record | all of the other stream before `next` | next |
    /// ```
    fn hides_nothing(&self, last: &Find, next: &Find, is_in_order: bool) -> bool {
        let room_needed = HEADER + next.position().unwrap_or_default().offset;
        let lacks_room = match is_in_order {
            true => next.offsets.start < last.offsets.end + room_needed,
            false => !self.has_junk,
        };
        next.offsets.start == last.offsets.end || !self.shows_several && lacks_room
    }

    fn doubt_unless(&mut self, is_proven: bool) {
        if !is_proven {
            self.parts.push(OutputPart::Unproven);
        }
    }
}
