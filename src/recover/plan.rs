//! Laying the runs out as the output, and working out how long the gaps between them are.

use super::run::{Ending, Link, Part, Run};
use crate::framed::format::{MAX_SORTED, MIN_BLOCK};
use crate::framed::record::HEADER_LEN;

/// The output for `runs`, in an input whose padding starts at `padding`.
pub fn parts(runs: &[Run], padding: u64) -> Vec<Part> {
    let (mut parts, mut offset) = (Vec::new(), 0);
    let is_the_same_stream = |one: &Run, next: &Run| !one.is_closed() && next.link != Link::Opens;
    let mut streams = runs.chunk_by(is_the_same_stream).peekable();
    while let Some(stream) = streams.next() {
        let (first, last) = (&stream[0], &stream[stream.len() - 1]);
        let next = streams.peek().map(|next| &next[0]);
        if first.link == Link::Opens && first.offsets.start > offset {
            parts.push(Part::Unknown);
        }
        match last.ending {
            // These bytes were the damaged start of the framed stream that follows.
            Ending::Classic { is_whole: false } if next.is_some_and(|n| n.link == Link::Loose) => {
                continue;
            }
            Ending::Classic { is_whole: false } => {
                let end = next.map_or(padding.max(last.offsets.end), |next| next.offsets.start);
                parts.extend([
                    Part::Classic(first.offsets.start..end.max(first.offsets.start)),
                    Part::Unknown,
                ]);
            }
            Ending::Classic { is_whole: true } => parts.push(Part::Classic(first.offsets.clone())),
            // A header alone is not worth zeros, since what follows it has moved anyway.
            _ if stream.len() == 1 && last.first.is_none() && !last.is_closed() => {
                parts.push(Part::Unknown);
            }
            _ => lay_out(stream, offset, &mut parts),
        }
        offset = last.offsets.end;
    }
    if offset < padding || runs.is_empty() {
        parts.push(Part::Unknown);
    }
    parts
}

/// Adds the parts of a framed stream. The stream before it ends at `start`.
fn lay_out(stream: &[Run], start: u64, parts: &mut Vec<Part>) {
    let mut gaps = gaps(stream, start).into_iter();
    for run in stream {
        if run.link == Link::Loose {
            parts.push(gaps.next().map_or(Part::Unknown, Part::Zeros));
        }
        parts.push(run.body.clone());
        parts.push(Part::Zeros(known_size(run) - run.size));
    }
    let is_complete = match stream[stream.len() - 1].ending {
        Ending::Total(total) if stream.iter().all(|run| run.link != Link::Loose) => {
            total == stream.iter().map(known_size).sum::<u64>()
        }
        Ending::Total(_) => true,
        _ => false,
    };
    if !is_complete {
        parts.push(Part::Unknown);
    }
}

/// The size of the blocks of `run`, and of its tail if that is sure.
fn known_size(run: &Run) -> u64 {
    match run.ending {
        Ending::Tail { record, sure: true } => run.size + record.size as u64,
        _ => run.size,
    }
}

/// The length of the gap before each loose run, or nothing if those cannot be known.
fn gaps(stream: &[Run], start: u64) -> Vec<u64> {
    let Ending::Total(total) = stream[stream.len() - 1].ending else { return Vec::new() };
    let loose: Vec<usize> = (0..stream.len()).filter(|&n| stream[n].link == Link::Loose).collect();
    let missing = |runs: &[Run]| total.checked_sub(runs.iter().map(known_size).sum());
    let lengths = match loose[..] {
        [] => None,
        [index] => {
            one_gap(stream, index, missing(stream), missing(&stream[index..])).map(|gap| vec![gap])
        }
        _ => missing(stream).and_then(|missing| a_block_in_each(stream, loose.len(), missing)),
    };
    // The total is unchecked, so it is believed only as far as the input could have held it.
    let span = stream[stream.len() - 1].offsets.end.saturating_sub(start);
    let most = (span / HEADER_LEN as u64 + 1).saturating_mul(MAX_SORTED as u64);
    lengths.filter(|lengths| lengths.iter().sum::<u64>() <= most).unwrap_or_default()
}

/// The one gap, before run `index`. The total leaves `missing` for it. But the gap may hide the end
/// of one stream and the start of another, and then the total leaves `missing_after`.
fn one_gap(
    stream: &[Run],
    index: usize,
    missing: Option<u64>,
    missing_after: Option<u64>,
) -> Option<u64> {
    let before = index.checked_sub(1).map(|index| &stream[index]);
    let last = before.and_then(|run| match run.ending {
        Ending::Tail { record, sure: true } => Some(record),
        _ => run.last,
    });
    let next = stream[index].first.map(|record| record.size as u64);
    let is_whole_blocks = |size: u64| {
        size.is_multiple_of(MIN_BLOCK as u64) || next.is_some_and(|next| size.is_multiple_of(next))
    };
    // Without flushes, only the last block of a stream is short.
    let is_short = last.is_some_and(|last| !is_whole_blocks(last.size as u64));
    let is_like_the_first = before.is_some_and(|run| {
        run.first
            .zip(last)
            .is_some_and(|(a, b)| a.size == b.size && known_size(run) > a.size as u64)
    });
    let may_have_ended = is_short && !is_like_the_first && !stream.iter().any(|run| run.is_uneven);
    // What is left of the damaged header may bear the length out.
    let is_stated = |gap: &u64| {
        before.is_some_and(|run| match run.ending {
            Ending::Tail { record, sure: false } => {
                record.size as u64 == *gap
                    || run.offsets.end + record.len() == stream[index].offsets.start
            }
            _ => false,
        })
    };
    let gap = if may_have_ended {
        missing.filter(is_stated).or(missing_after.filter(|&gap| is_whole_blocks(gap)))
    } else {
        missing
    };
    // With nothing missing, the chain can have broken only because blocks are out of order.
    gap.filter(|&gap| gap > 0)
}

/// Each of several gaps has lost a block at least. If all blocks are of one size, and no more than
/// that is missing, then each has lost just one.
fn a_block_in_each(stream: &[Run], count: usize, missing: u64) -> Option<Vec<u64>> {
    let size = stream.iter().find_map(|run| run.first)?.size as u64;
    let (last, others) = stream.split_last()?;
    let is_even = others.iter().all(|run| !run.is_uneven && known_size(run).is_multiple_of(size));
    let rest = missing.checked_sub(size * (count as u64 - 1))?;
    // Only the last block of the stream may be short.
    let least = if last.link == Link::Loose && last.first.is_none() { 1 } else { size };
    let lengths = std::iter::repeat_n(size, count - 1).chain([rest]);
    (is_even && !last.is_uneven && (least..=size).contains(&rest)).then(|| lengths.collect())
}
