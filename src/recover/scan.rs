//! Finding the runs of records that damage has left.
//!
//! While the chain holds, the headers alone lead the way. Where it breaks, the scan tries every
//! offset for a header that passes its check, or whose block matches its digest.

use std::io::{Read, Seek};

use super::run::{Ending, Link, Part, Run};
use super::source::{Classic, Source};
use crate::cpu::pool::Job;
use crate::error::Error;
use crate::framed::format::{MAX_SORTED, PREAMBLE};
use crate::framed::record::{CHECKED_LEN, Chain, HEADER_LEN, Header, Kind, Record};
use crate::framed::unpack::{self, Unpacking};

/// The most offsets that are searched at a time, and how much of a payload is looked at before its digest.
const WINDOW: usize = 64 << 10;
const PREFIX: usize = 512;
/// How many broken chains are remembered. There are several only where streams are nested.
const MAX_ANCHORS: usize = 8;
/// No stream holds this much, so an unchecked end record with such a total is none.
const MAX_TOTAL: u64 = 1 << 48;

/// Decoding in vain may take this many bytes of work for each byte of progress, after an allowance.
/// That keeps the time linear on false headers.
const WORK_PER_BYTE: i64 = 16;
const ALLOWANCE: i64 = 4 * MAX_SORTED as i64;

pub fn runs(source: &mut Source<impl Read + Seek>) -> Result<Vec<Run>, Error> {
    let mut scan = Scan {
        block: Unpacking::new(source.engine),
        source,
        runs: Vec::new(),
        anchors: Vec::new(),
        spent: [0; 2],
        classic_from: 0,
    };
    let mut offset = 0;
    while offset < scan.source.padding || offset == 0 {
        let Some(next) = scan.step(offset)? else { break };
        offset = next;
    }
    Ok(scan.runs)
}

/// What is known for sure at a place in a stream: the chain, and the sum of the sizes so far.
#[derive(Clone, Copy, Default)]
struct Known {
    chain: Chain,
    total: u64,
}

impl Known {
    fn accepts(self, header: &Header) -> bool {
        self.chain.accepts(header)
    }

    fn after(self, header: &Header, record: Record) -> Self {
        Self { chain: self.chain.after(header), total: self.total + record.size as u64 }
    }

    /// Whether `header` has the total or the check of the end record that is due. One is proof enough.
    fn ends_with(mut self, header: &Header) -> bool {
        let due = self.chain.write(Record { digest: self.total, ..Record::default() });
        let (fields, check) = due.split_at(CHECKED_LEN);
        header.ends_with(check) || self.total > 0 && header.starts_with(fields)
    }
}

/// Where a chain broke off. A later header that passes its check here is the next of that stream.
#[derive(Clone, Copy)]
struct Anchor {
    known: Known,
    /// How many runs there were then. Any that are found before that header are none of the stream's.
    runs: usize,
}

struct Scan<'a, R> {
    source: &'a mut Source<R>,
    runs: Vec<Run>,
    anchors: Vec<Anchor>,
    block: Unpacking,
    /// The work that was in vain, less that which paid: on blocks that no header follows, and on
    /// those that one does. Kept apart, false headers of the first sort cannot starve real blocks.
    spent: [i64; 2],
    /// A failed classic stream reached this far, so none is tried before it.
    classic_from: u64,
}

impl<R: Read + Seek> Scan<'_, R> {
    /// Adds the next run from `offset` on. Returns where to go on from, which lies further on.
    fn step(&mut self, offset: u64) -> Result<Option<u64>, Error> {
        let at_a_border = self.runs.last().is_none_or(Run::is_closed);
        if at_a_border {
            let (header, runs) = (offset + PREAMBLE.len() as u64, self.runs.len());
            let has_preamble = self.is_preamble(offset)?;
            if !has_preamble
                && offset >= self.classic_from
                && let Some(end) = self.classic(offset)?
            {
                return Ok(Some(end));
            }
            if has_preamble || Known::default().accepts(&self.source.header(header)?) {
                self.runs.truncate(runs);
                return self.follow(Run::new(Link::Opens, offset, header), Some(Known::default()));
            }
        }
        self.search(offset)
    }

    /// Adds the classic stream at `start`, if it gives any data. Returns its end if it is whole.
    fn classic(&mut self, start: u64) -> Result<Option<u64>, Error> {
        let mut size = 0;
        let outcome = self.source.classic(start..self.source.len, |piece| {
            size += piece.len() as u64;
            Ok(())
        })?;
        let (end, is_whole) = match outcome {
            Classic::Whole(end) => (end, true),
            Classic::Damaged(end) => (end, false),
        };
        self.classic_from = end;
        if is_whole || size > 0 {
            let (body, ending) =
                (Part::Classic(start..self.source.len), Ending::Classic { is_whole });
            self.runs.push(Run { body, ending, size, ..Run::new(Link::Opens, start, end) });
        }
        Ok(is_whole.then_some(end))
    }

    /// Follows the first run that starts at `from` or later.
    fn search(&mut self, from: u64) -> Result<Option<u64>, Error> {
        // It starts small, since the run may be near.
        let (mut start, mut count, mut window) = (from, 64, Vec::new());
        while start < self.source.padding {
            window.resize(count + HEADER_LEN + PREFIX, 0);
            self.source.read(start, &mut window)?;
            let offsets = (start..self.source.padding).take(count);
            start += count as u64;
            count = WINDOW.min(2 * count);
            for (offset, bytes) in offsets.zip(window.array_windows::<{ HEADER_LEN + PREFIX }>()) {
                let (header, prefix) = bytes.split_first_chunk().expect("a header is shorter");
                let Some(record) = plausible(header) else { continue };
                if let Some((link, known)) = self.link(offset, header, record, prefix)? {
                    let preamble = if link == Link::Opens { PREAMBLE.len() as u64 } else { 0 };
                    let run = Run::new(link, offset.saturating_sub(preamble), offset);
                    return self.follow(run, known);
                }
            }
        }
        Ok(None)
    }

    /// How the record at `offset` is tied to what came before, and what is known there, if it is real.
    fn link(
        &mut self,
        offset: u64,
        header: &Header,
        record: Record,
        prefix: &[u8],
    ) -> Result<Option<(Link, Option<Known>)>, Error> {
        if Known::default().accepts(header) {
            // Bytes may have been inserted after the preamble.
            let follows_one = self.runs.last().is_some_and(is_bare_preamble)
                && !self.is_preamble(offset.saturating_sub(PREAMBLE.len() as u64))?;
            let link = if follows_one { Link::Chained } else { Link::Opens };
            return Ok(Some((link, Some(Known::default()))));
        }
        if let Some(index) = self.anchors.iter().rposition(|anchor| anchor.known.accepts(header)) {
            let Anchor { known, runs } = self.anchors[index];
            self.anchors.truncate(index);
            self.runs.truncate(runs);
            return Ok(Some((Link::Chained, Some(known))));
        }
        let next = offset + record.len();
        let is_real = if record.kind == Kind::End {
            let ends_the_input = (self.source.padding..=self.source.len).contains(&next);
            could_end(header, record) && (ends_the_input || self.is_preamble(next)?)
        } else {
            let prefix = &prefix[..record.length.min(PREFIX)];
            unpack::could_start(record, prefix) && self.matches_digest(offset, record)?
        };
        Ok(is_real.then_some((Link::Loose, None)))
    }

    /// Adds `run`, with all the records that follow each other from its end on.
    fn follow(&mut self, mut run: Run, mut known: Option<Known>) -> Result<Option<u64>, Error> {
        let resume = loop {
            if let Some(resume) = self.extend(&mut run, &mut known)? {
                break resume;
            }
        };
        let anchor = known.filter(|_| !run.is_closed() && !is_bare_preamble(&run));
        self.runs.push(run);
        if let Some(known) = anchor {
            self.anchors.drain(..(self.anchors.len() + 1).saturating_sub(MAX_ANCHORS));
            self.anchors.push(Anchor { known, runs: self.runs.len() });
        }
        Ok(Some(resume))
    }

    /// Adds the record at the end of `run` to it. If that ends it, returns where to go on from.
    fn extend(&mut self, run: &mut Run, known: &mut Option<Known>) -> Result<Option<u64>, Error> {
        let offset = run.offsets.end;
        let (header, payload) = (self.source.header(offset)?, offset + HEADER_LEN as u64);
        let record = plausible(&header);
        let total = match (*known, record) {
            (Some(known), _) if known.ends_with(&header) => Some(known.total),
            (_, Some(end @ Record { kind: Kind::End, .. })) => {
                let is_sure = known.is_some_and(|known| known.accepts(&header));
                (is_sure || known.is_none() && could_end(&header, end)).then_some(end.digest)
            }
            _ => None,
        };
        if let Some(total) = total {
            run.ending = Ending::Total(total);
            run.offsets.end = payload;
            return Ok(Some(payload));
        }
        let Some(record) = record.filter(|record| record.kind != Kind::End) else {
            return Ok(Some(offset));
        };

        let next = offset + record.len();
        let after = known.map(|known| known.after(&header, record));
        // The next check covers this header too, so it makes up for a damaged check here.
        let next_header = self.source.header(next)?;
        let leads_on = after.is_some_and(|after| after.accepts(&next_header));
        let sure = leads_on || known.is_some_and(|known| known.accepts(&header));
        let is_anchored = || self.anchors.iter().any(|anchor| anchor.known.accepts(&header));
        if sure {
            *known = after;
        } else if known.is_some() || is_anchored() {
            // It may be the start of a run of its own.
            run.ending = Ending::Tail { record, sure };
            return Ok(Some(offset));
        }
        // The search has checked the first block of a loose run.
        let is_checked = leads_on || run.link == Link::Loose && run.first.is_none();
        // A block of the usual size with a record at its end has at worst a bad payload.
        let is_usual = sure || run.last.is_some_and(|last| last.size == record.size);
        if is_checked
            || is_usual && self.starts_a_record(next)?
            || self.matches_digest(offset, record)?
        {
            run.push(record);
            return Ok(None);
        }
        run.ending = Ending::Tail { record, sure };
        Ok(Some(payload))
    }

    /// Whether what stands at `offset` looks like a record, down to the first fields of its payload.
    fn starts_a_record(&mut self, offset: u64) -> Result<bool, Error> {
        let mut bytes = [0; HEADER_LEN + PREFIX];
        self.source.read(offset, &mut bytes)?;
        let (header, prefix) = bytes.split_first_chunk().expect("a header is shorter");
        Ok(plausible(header).is_some_and(|record| match record.kind {
            Kind::End => could_end(header, record),
            _ => unpack::could_start(record, &prefix[..record.length.min(PREFIX)]),
        }))
    }

    /// Whether the block at `offset` is whole. It counts as damaged if too much work has been in vain.
    fn matches_digest(&mut self, offset: u64, record: Record) -> Result<bool, Error> {
        let next = offset + record.len();
        if next > self.source.len {
            return Ok(false);
        }
        let account = usize::from(self.starts_a_record(next)?);
        if self.spent[account] > ALLOWANCE + WORK_PER_BYTE * offset as i64 {
            return Ok(false);
        }
        self.source.load(offset, record, &mut self.block)?;
        self.block.run();
        let (work, is_whole) = ((record.size + record.length) as i64, self.block.damage.is_none());
        self.spent[account] += if is_whole { -work } else { work };
        Ok(is_whole)
    }

    fn is_preamble(&mut self, offset: u64) -> Result<bool, Error> {
        Ok(self.source.header(offset)?.starts_with(&PREAMBLE))
    }
}

/// The record in `header`, if it is within the limits and not mere zeros.
fn plausible(header: &Header) -> Option<Record> {
    Record::parse(header).ok().filter(|_| *header != [0; HEADER_LEN])
}

/// Whether an end record that cannot be checked looks like one, and not like the edge of some zeros.
fn could_end(header: &Header, record: Record) -> bool {
    (1..MAX_TOTAL).contains(&record.digest) && header[CHECKED_LEN..] != [0; 4]
}

fn is_bare_preamble(run: &Run) -> bool {
    let has_a_header = matches!(run.ending, Ending::Tail { sure: true, .. });
    run.link == Link::Opens && run.first.is_none() && !run.is_closed() && !has_a_header
}
