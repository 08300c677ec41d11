//! Trying every offset for a frame, and every block against its digest.
//!
//! A whole block or classic stream is stepped over. All else is searched, a damaged payload too. What
//! merely looks like a header is noted as well, since the chain may vouch for it later.

use std::io::{Read, Seek};

use super::find::{Find, What};
use super::source::{Classic, Source};
use crate::cpu::pool::Job;
use crate::error::Error;
use crate::framed::format::{MAX_SORTED, PREAMBLE};
use crate::framed::frame::{CHECKED_LEN, Frame, HEADER_LEN, Header, Kind};
use crate::framed::unpack::{self, Unpacking};
use crate::stream::between;

/// The most offsets that are searched at a time, and how much of a payload is looked at before its digest.
const WINDOW: usize = 64 << 10;
const PREFIX: usize = 512;
type Glimpse = [u8; HEADER_LEN + PREFIX];

/// More bytes than this do not match by chance.
const MAX_OVERLAP: usize = 3;

/// No stream holds this much, so an end record with such a total is none.
const MAX_TOTAL: u64 = 1 << 48;

/// Decoding in vain may take this many bytes of work for each byte of progress, after an allowance.
/// That keeps the time linear on false headers.
const WORK_PER_BYTE: i64 = 16;
const ALLOWANCE: i64 = 4 * MAX_SORTED as i64;

pub struct Scan<'a, R> {
    source: &'a mut Source<R>,
    finds: Vec<Find>,
    /// The bytes of data in the whole ones.
    size: u64,
    block: Unpacking,
    /// Where the last find that was whole or due ends. The next frame is *due* there.
    due: u64,
    /// The work that was in vain, less that which paid: on blocks that no header follows, and on
    /// those that one does. Kept apart, false headers of the first sort cannot starve real blocks.
    spent: [i64; 2],
    /// A classic stream reached this far, so none is tried before it. That keeps the time linear.
    classic_from: u64,
}

impl<'a, R: Read + Seek> Scan<'a, R> {
    pub fn new(source: &'a mut Source<R>) -> Self {
        let block = Unpacking::new(source.engine);
        Self { source, finds: Vec::new(), size: 0, block, due: 0, spent: [0; 2], classic_from: 0 }
    }

    /// The finds in the order of the input, and whether those are all: it stops past `most` bytes of data.
    pub fn up_to(mut self, most: u64) -> Result<(Vec<Find>, bool), Error> {
        let mut offset = self.classic_streams(0, true)?.unwrap_or(0);
        while offset < self.source.padding && self.size <= most {
            offset = self.search(offset)?;
        }
        self.finds.sort_by_key(|find| find.offsets.start);
        Ok((self.finds, offset >= self.source.padding))
    }

    /// Searches from `start` to the end of the next whole block or classic stream. Returns that offset.
    fn search(&mut self, mut start: u64) -> Result<u64, Error> {
        // It starts small, since that may be near.
        let (mut count, mut window) = (8, Vec::new());
        while start < self.source.padding {
            window.resize(count + size_of::<Glimpse>(), 0);
            self.source.read(start, &mut window)?;
            let offsets = (start..self.source.padding).take(count);
            for (offset, bytes) in offsets.zip(window.array_windows()) {
                if let Some(end) = self.look_at(offset, bytes)? {
                    return Ok(end);
                }
            }
            start += count as u64;
            count = WINDOW.min(2 * count);
        }
        Ok(start)
    }

    /// Notes what may stand at `offset`. If something is whole, returns where to go on from.
    #[inline]
    fn look_at(&mut self, offset: u64, bytes: &Glimpse) -> Result<Option<u64>, Error> {
        let (header, is_due) = (header_of(bytes), offset == self.due);
        if bytes.starts_with(&PREAMBLE) {
            let end = offset + PREAMBLE.len() as u64;
            self.finds.push(Find::new(What::Preamble, offset..end));
            self.due = if offset < self.due { self.due } else { end };
            return Ok(None);
        }
        match Frame::parse(header) {
            _ if offset + HEADER_LEN as u64 > self.source.len => Ok(None),
            Ok(frame) if frame.kind != Kind::End && (is_due || looks_real(bytes)) => {
                self.block(offset, header, frame)
            }
            _ if is_due || looks_real(bytes) => self.end(offset, header),
            _ => Ok(None),
        }
    }

    fn block(&mut self, offset: u64, header: &Header, frame: Frame) -> Result<Option<u64>, Error> {
        let (end, size) = (offset + frame.len(), frame.size as u64);
        let is_whole = self.matches_digest(offset, frame)?;
        let find = Find::new(What::Block(frame.kind), offset..end);
        self.finds.push(Find { size, header: *header, is_whole, ..find });
        if is_whole || offset == self.due {
            self.due = end;
        }
        self.size += if is_whole { size } else { 0 };
        is_whole.then(|| self.start_of_next(end)).transpose()
    }

    /// Where to search after a whole block that ends at `end`. If its last few bytes were dropped, the
    /// next header can stand in for them by chance.
    fn start_of_next(&mut self, end: u64) -> Result<u64, Error> {
        let mut bytes = [0; MAX_OVERLAP + size_of::<Glimpse>()];
        self.source.read(end - MAX_OVERLAP as u64, &mut bytes)?;
        let is_next = |(back, bytes): &(usize, &Glimpse)| {
            looks_real(bytes) && (*back == 0 || !could_end(header_of(bytes)))
        };
        let next = bytes.array_windows().rev().enumerate().find(is_next);
        Ok(end - next.map_or(0, |(back, _)| back as u64))
    }

    fn end(&mut self, offset: u64, header: &Header) -> Result<Option<u64>, Error> {
        let end = offset + HEADER_LEN as u64;
        let is_whole = could_end(header);
        self.finds.push(Find { header: *header, is_whole, ..Find::new(What::End, offset..end) });
        self.classic_streams(end, is_whole)
    }

    /// Notes the classic streams in a row from `first`. Returns their end, if a border stands there.
    ///
    /// Noise passes for a classic stream too often to be stepped over, or even kept, without a border
    /// on one side.
    fn classic_streams(&mut self, first: u64, is_a_border: bool) -> Result<Option<u64>, Error> {
        let (mut start, mut row) = (first, Vec::new());
        let ends_at_a_border = loop {
            let (head, mut size) = (self.source.header(start)?, 0);
            if start >= self.source.padding || head.starts_with(&PREAMBLE) {
                break true;
            } else if start < self.classic_from {
                break false;
            }
            let Classic { end, is_whole } =
                self.source.classic(start..self.source.len, |piece| {
                    size += piece.len() as u64;
                    Ok(())
                })?;
            if is_whole || size > 0 && between::foreign_name(&head).is_none() {
                row.push(Find { size, is_whole, ..Find::new(What::Classic, start..end) });
                self.classic_from = end;
            }
            if !is_whole {
                break false;
            }
            start = end;
        };
        if start > first && (is_a_border || ends_at_a_border) {
            self.size += row.iter().filter(|find| find.is_whole).map(|find| find.size).sum::<u64>();
            self.due = start;
        }
        if is_a_border || ends_at_a_border {
            self.finds.append(&mut row);
        }
        Ok((ends_at_a_border && start > first).then_some(start))
    }

    /// Whether the block at `offset` is whole. It counts as damaged if too much work has been in vain.
    fn matches_digest(&mut self, offset: u64, frame: Frame) -> Result<bool, Error> {
        let end = offset + frame.len();
        if end > self.source.len {
            return Ok(false);
        }
        // Blocks that are due do not overlap, so the work on them is linear anyway.
        let mut account = None;
        if offset != self.due {
            let mut next: Glimpse = [0; _];
            self.source.read(end, &mut next)?;
            let index = usize::from(looks_real(&next));
            if self.spent[index] > ALLOWANCE + WORK_PER_BYTE * offset as i64 {
                return Ok(false);
            }
            account = Some(index);
        }
        self.source.load(offset, frame, &mut self.block)?;
        self.block.run();
        let (work, is_whole) = ((frame.size + frame.length) as i64, self.block.damage.is_none());
        if let Some(index) = account {
            self.spent[index] += if is_whole { -work } else { work };
        }
        Ok(is_whole)
    }
}

fn header_of(bytes: &Glimpse) -> &Header {
    bytes.first_chunk().expect("a header is shorter")
}

/// Whether `bytes` look like a frame, down to the first fields of its payload. Most noise does not.
#[inline]
fn looks_real(bytes: &Glimpse) -> bool {
    let header = header_of(bytes);
    Frame::parse(header).is_ok_and(|frame| match frame.kind {
        Kind::End => could_end(header),
        _ => unpack::could_start(frame, &bytes[HEADER_LEN..][..frame.length.min(PREFIX)]),
    })
}

/// Whether `header` looks like an end record, and not like mere zeros.
fn could_end(header: &Header) -> bool {
    let is_an_end = |frame: Frame| frame.kind == Kind::End && frame.digest < MAX_TOTAL;
    header[CHECKED_LEN..] != [0; 4] && Frame::parse(header).is_ok_and(is_an_end)
}
