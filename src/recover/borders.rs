//! Admitting what has no checksum: classic streams, and end records behind a lost header.
//!
//! Zeros in a payload pass for an end record, and the noise behind them for a classic stream. So
//! both are sought only in the stretches that no find of [`Rank::Checksum`] claims, and they are
//! taken only beside a *border*: a place where such a find, or the input, starts or ends a stream.
//!
//! ```text
//! | header | damaged payload | header | payload | end record |   stretch   | preamble | header |
//!          '- owned, so not -'                               ^ border      ^ border
//!             searched
//! ```

use std::ops::Range;

use super::chain::Chained;
use super::find::{Find, FindState, Fragment, HEADER, OPENING, Rank, What};
use super::source::Source;
use crate::blocks::{PREAMBLE, Position, looks_like_an_end};
use crate::error::Result;
use crate::stream::between::foreign_name;

/// False classic streams may be read over a stretch this many times, which keeps the time linear.
const MAX_READINGS: u64 = 16;

/// Joins the `leading` classic streams with the `frames` that the scan has found.
///
/// A cut classic stream decodes on into whatever follows, and may end well there. So a stream
/// counts only if it ends before the first block that has passed a checksum. Inside a stream that
/// counts, whatever looks like a frame is chance.
pub fn settle_the_start(mut leading: Vec<Find>, mut frames: Vec<Find>) -> Vec<Find> {
    let opens_a_stream = |find: &Find| Position::first().chain.accepts(&find.header);
    let is_sure = |find: &&Find| find.is_block() && (find.is_whole() || opens_a_stream(find));
    if let Some(block) = frames.iter().find(is_sure) {
        let opening = if opens_a_stream(block) { OPENING } else { 0 };
        leading.retain(|stream| stream.offsets.end + opening <= block.offsets.start);
    }
    let end = leading.last().map_or(0, |stream| stream.offsets.end);
    frames.retain(|find| find.offsets.start >= end);
    frames.splice(..0, leading);
    frames
}

/// All that is kept, in the order of each fragment's first find.
pub fn admit(chained: Chained, source: &mut Source<'_>) -> Result<Vec<Fragment>> {
    let Chained { verified: mut fragments, rest } = chained;
    let (mut loose, mut ends): (Vec<Find>, Vec<Find>) =
        rest.into_iter().partition(|find| find.rank() > Rank::Shape);
    ends.retain(|find| find.what == What::End);

    let mut sure = Vec::from_iter(fragments.iter().flat_map(Fragment::finds).chain(&loose));
    sure.sort_by_key(|find| find.offsets.start);
    let mut admitted = Vec::new();
    for index in 0..=sure.len() {
        let before = sure[..index].last().copied();
        let after = sure.get(index).copied();
        admitted.extend(Unclaimed { before, after, source }.search(&ends)?);
    }

    loose.append(&mut admitted);
    loose.sort_by_key(|find| find.offsets.start);
    let continues = |last: &Find, next: &Find| {
        last.is_block() && next.what != What::Classic && last.offsets.end == next.offsets.start
    };
    fragments.extend(loose.chunk_by(continues).map(|finds| Fragment(finds.to_vec())));
    fragments.sort_by_key(|fragment| fragment.first().offsets.start);
    Ok(fragments)
}

/// The bytes between two finds that are sure. `None` stands for the start or the end of the input.
struct Unclaimed<'a, 'input> {
    before: Option<&'a Find>,
    after: Option<&'a Find>,
    source: &'a mut Source<'input>,
}

impl Unclaimed<'_, '_> {
    /// The finds to admit. `ends` are all the finds that look like an end record, or stand where
    /// one is due.
    fn search(mut self, ends: &[Find]) -> Result<Vec<Find>> {
        let start = self.before.map_or(0, |before| before.offsets.end);
        let end = self.after.map_or(self.source.ending.len, |after| after.offsets.start);
        let mut admitted = Vec::new();
        let mut read = 0;
        if self.before.is_none_or(Find::closes) {
            admitted = self.row(start..end)?.finds;
        }
        let first = ends.partition_point(|record| record.offsets.start < start);
        for record in ends[first..].iter().take_while(|record| record.offsets.start + HEADER <= end)
        {
            if admitted.last().is_some_and(|last| record.offsets.start < last.offsets.end) {
                continue;
            }
            let may_read = read <= MAX_READINGS * (end - start);
            let row = self.row(record.offsets.end..if may_read { end } else { 0 })?;
            read += row.read;

            let is_a_record = looks_like_an_end(&record.header) && record.total() > Some(0);
            let is_loose_block = |find: &Find| find.is_block() && find.state == FindState::Loose;
            let ends_a_block =
                record.offsets.start == start && self.before.is_some_and(is_loose_block);
            if is_a_record && ends_a_block || self.is_a_border(row.whole_up_to) {
                let loose = Find { state: FindState::Loose, ..record.clone() };
                admitted.extend(is_a_record.then_some(loose));
                admitted.extend(row.finds);
            }
        }
        Ok(admitted)
    }

    /// The row of classic streams at `offsets`. The row is empty if the next verified frame says
    /// that its own stream starts there.
    fn row(&mut self, offsets: Range<u64>) -> Result<StreamRow> {
        let end = if self.is_a_border(offsets.start) { offsets.start } else { offsets.end };
        classic_row(self.source, offsets.start..end, u64::MAX)
    }

    /// Whether the next stream starts at `offset`, or the input ends there.
    fn is_a_border(&self, offset: u64) -> bool {
        match self.after {
            Some(after) => after.origin() == Some(offset),
            None => self.source.ending.contains(offset),
        }
    }
}

/// Classic streams side by side. Only the last can be damaged.
#[derive(Default)]
pub struct StreamRow {
    pub finds: Vec<Find>,
    pub whole_up_to: u64,
    /// Whether there are whole streams, and all of those match their weights.
    pub passes_every_check: bool,
    /// How many bytes were read for the row.
    read: u64,
}

/// The row at the start of `offsets`. The row is cut off after more than `most` bytes of data.
pub fn classic_row(source: &mut Source<'_>, offsets: Range<u64>, most: u64) -> Result<StreamRow> {
    let mut row = StreamRow { whole_up_to: offsets.start, ..StreamRow::default() };
    let mut size = 0;
    while row.whole_up_to < offsets.end.min(source.ending.padding) && size <= most {
        let start = row.whole_up_to;
        let probe = source.classic(start..offsets.end, &mut |_| Ok(()))?;
        let end = start + probe.len;
        row.read += probe.len;
        size += probe.size;

        let is_foreign = !probe.ends_well && foreign_name(&source.header(start)?).is_some();
        let is_ours = probe.has_a_writers_header && !is_foreign;
        let is_at_a_border =
            source.ending.contains(end) || source.header(end)?.starts_with(&PREAMBLE);
        let state = match probe.ends_well {
            true if is_ours || is_at_a_border => FindState::Loose,
            false if is_ours && probe.size > 0 => FindState::Lookalike,
            _ => break,
        };
        row.finds.push(Find { size: probe.size, ..Find::new(What::Classic, state, start..end) });
        if !probe.ends_well {
            break;
        }
        row.passes_every_check =
            (row.passes_every_check || start == offsets.start) && !probe.has_other_weights;
        row.whole_up_to = end;
    }
    Ok(row)
}
