//! Reading a stream's frames, and handing out its blocks once they are verified.

use std::io::Read;
use std::ops::Range;

use memchr::memmem;

use super::format::{MAGIC, PREAMBLE, VERSION};
use super::frame::{Chain, HEADER_LEN, Kind};
use super::unpack::Unpacking;
use crate::cpu::engine::Engine;
use crate::cpu::pool::Pool;
use crate::error::{Damage, Result};
use crate::io::tape::Tape;
use crate::summary::{Numbers, Parts, Summary};

/// What came of moving on through an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// Some of the original, and never nothing.
    Piece,
    /// All that has arrived is handed out, and more may be long in coming.
    Pause,
    End,
}

/// Whether the magic number stands at `offset`, or as much of it as the input has left.
pub fn starts_at(tape: &mut Tape<impl Read>, offset: u64) -> Result<bool> {
    let mut head = [0; MAGIC.len()];
    let len = tape.copy(offset, &mut head)?;
    Ok(len > 0 && head[..len] == MAGIC[..len])
}

/// Where a header stands, and all that is needed to read on from there.
#[derive(Clone, Copy)]
pub struct FrameCursor {
    /// In the input.
    pub offset: u64,
    /// Where the header's block starts in the original data, and where the stream's first block
    /// does.
    pub original: u64,
    first: u64,
    chain: Chain,
}

impl FrameCursor {
    /// The first header after the magic number at `offset`, for data that starts at `original`.
    pub fn first(tape: &mut Tape<impl Read>, offset: u64, original: u64) -> Result<Self> {
        let offset = offset + MAGIC.len() as u64;
        let version = tape.byte(offset)?;
        if version != VERSION {
            return Err(Damage::UnknownVersion { version }.at(offset));
        }
        Ok(Self { offset: offset + 1, original, first: original, chain: Chain::default() })
    }
}

/// What the caller wants of a stream, and what the caller learns on the way.
pub struct Request<'a, R> {
    pub tape: &'a mut Tape<R>,
    /// The places in the original data to decode. Of the blocks before, only the headers are read.
    pub wanted: Range<u64>,
    pub parts: &'a mut Parts,
    /// Called for the header of each block, once the header has passed its check.
    pub on_header: &'a mut dyn FnMut(FrameCursor),
}

pub struct FramedStream {
    engine: Engine,
    pool: Pool<Unpacking>,
    /// Whether a block in the pool is short, as a flush leaves it.
    holds_flushed: bool,
    /// Whether a piece has been handed out since the last pause.
    owes_pause: bool,
    /// The block that is the current piece.
    block: Option<Unpacking>,
    /// The frame being read: its header, then the block for its payload, and how far either is
    /// filled.
    header: [u8; HEADER_LEN],
    incoming: Option<Unpacking>,
    filled: usize,
    /// Where the frame being read stands. While the payload is read, `offset` is the payload's
    /// offset.
    cursor: FrameCursor,
    /// Where the last block that was passed over starts in the original data.
    pub last_passed: u64,
    /// How far the input and the original have been handed out.
    pub done: Summary,
    /// How reading ahead ended. An error counts only once the blocks before that point are out.
    ending: Option<Result<()>>,
}

impl FramedStream {
    pub fn at(cursor: FrameCursor, engine: Engine) -> Self {
        Self {
            engine,
            pool: Pool::new(engine.threads),
            holds_flushed: false,
            owes_pause: false,
            block: None,
            header: [0; HEADER_LEN],
            incoming: None,
            filled: 0,
            cursor,
            last_passed: cursor.original,
            done: Summary::new(cursor.original, cursor.offset),
            ending: None,
        }
    }

    /// Moves to the next wanted block or the end record. After a read error the call can be
    /// repeated.
    pub fn next(&mut self, mut request: Request<'_, impl Read>) -> Result<Event> {
        loop {
            if self.fill_pool(&mut request) == Some(Event::Pause) {
                return Ok(Event::Pause);
            }
            self.block = self.pool.pop();
            self.owes_pause = true;
            let Some(block) = &self.block else { break };
            let original = block.original + block.frame.size as u64;
            match block.damage {
                // This block was read ahead before a seek.
                _ if original <= request.wanted.start => continue,
                Some(_) if let Some(offset) = block.start_of_another_stream() => {
                    return Err(Damage::BrokenOff.at(offset));
                }
                Some(damage) => return Err(damage.at(block.offset)),
                None => {}
            }
            count(block.frame.kind, request.parts);
            request.parts.header_bytes += block.table_bytes as u64;
            self.done = Summary::new(original, block.offset + block.frame.len());
            return Ok(Event::Piece);
        }
        self.ending.take().transpose()?;
        request.parts.header_bytes += (PREAMBLE.len() + HEADER_LEN) as u64;
        self.done = Summary::new(self.cursor.original, self.cursor.offset);
        Ok(Event::End)
    }

    /// Reads blocks while the pool has room and more are at hand. Returns a pause if one is due.
    fn fill_pool(&mut self, request: &mut Request<'_, impl Read>) -> Option<Event> {
        self.holds_flushed &= self.pool.len() > 0;
        while self.ending.is_none() {
            let is_ahead = self.pool.len() > 0;
            if is_ahead && (self.cursor.original >= request.wanted.end || !self.pool.has_room()) {
                break;
            }
            let tape = &request.tape;
            if tape.end() == self.cursor.offset + self.filled as u64 {
                if is_ahead && !self.may_read_ahead(tape) {
                    break;
                } else if !is_ahead && tape.is_dry() && std::mem::take(&mut self.owes_pause) {
                    return Some(Event::Pause);
                }
            }
            match self.read_some(request) {
                Ok(false) if self.pool.len() > 0 => break,
                Ok(_) => {}
                Err(error) => self.ending = Some(Err(error)),
            }
        }
        None
    }

    pub fn piece(&self) -> &[u8] {
        self.block.as_ref().map_or(&[], Unpacking::data)
    }

    /// The layouts in the current piece, with the bytes of each.
    pub fn numbers(&self) -> &[(Numbers, usize)] {
        self.block.as_ref().map_or(&[], Unpacking::numbers)
    }

    /// A read that waits would hold up the blocks in the pool, and their writer may be waiting for
    /// an answer. So reading ahead needs a sign that more is on its way: a frame that has begun,
    /// and after a flushed block also an input that has not run dry.
    fn may_read_ahead(&self, tape: &Tape<impl Read>) -> bool {
        let begun = self.filled > 0 || self.incoming.is_some();
        begun && !(self.holds_flushed && tape.is_dry())
    }

    /// Takes a step through the frame, with one read at most. Returns `false` if the input is idle.
    fn read_some(&mut self, request: &mut Request<'_, impl Read>) -> Result<bool> {
        let (needed, buffer) = match &mut self.incoming {
            Some(block) => (block.frame.length, block.intake()),
            None => (HEADER_LEN, &mut self.header[..]),
        };
        if self.filled < needed {
            let position = self.cursor.offset + self.filled as u64;
            let Some(count) = request.tape.take(position, &mut buffer[self.filled..])? else {
                return Ok(false);
            };
            self.filled += count;
        }
        if let Some(mut block) = self.incoming.take_if(|_| self.filled >= needed) {
            // The next header was asked for in the same read, which shows whether it has begun.
            self.filled -= needed;
            self.header[..self.filled].copy_from_slice(&block.intake()[needed..][..self.filled]);
            self.cursor.offset += needed as u64;
            self.cursor.original += block.frame.size as u64;
            self.holds_flushed |= !block.frame.is_full();
            let has_next = self.filled > 0 && self.header[0] != Kind::End as u8;
            let is_followed = has_next && self.cursor.original < request.wanted.end;
            self.pool.push_block(block, is_followed);
            if has_next {
                // Its frame begins in a later step, when a lone thread has this block's memory
                // free.
                return Ok(true);
            }
        }
        if self.incoming.is_none() && self.filled == HEADER_LEN {
            self.begin_frame(request)?;
        }
        Ok(true)
    }

    /// Checks the header. Only after the check is room made for the payload.
    fn begin_frame(&mut self, request: &mut Request<'_, impl Read>) -> Result<()> {
        let at = self.cursor;
        let frame = self.cursor.chain.read(&self.header).map_err(|damage| {
            match memmem::find(&self.header, &PREAMBLE) {
                Some(index) => Damage::BrokenOff.at(at.offset + index as u64),
                None => damage.at(at.offset),
            }
        })?;
        self.cursor.offset += HEADER_LEN as u64;
        self.filled = 0;
        if frame.kind == Kind::End {
            let stated = frame.digest;
            let found = at.original - at.first;
            if stated != found {
                return Err(Damage::WrongTotal { stated, found }.at(at.offset));
            }
            self.ending = Some(Ok(()));
            return Ok(());
        }
        (request.on_header)(at);
        if at.original + frame.size as u64 <= request.wanted.start {
            count(frame.kind, request.parts);
            self.last_passed = at.original;
            self.cursor.offset += frame.length as u64;
            self.cursor.original += frame.size as u64;
            return Ok(());
        }
        self.pool.threads = self.pool.threads.holding(frame.kind.memory(frame.size));
        let mut block = self.block.take().unwrap_or_else(|| Unpacking::new(self.engine));
        (block.frame, block.offset, block.original) = (frame, at.offset, at.original);
        self.incoming = Some(block);
        Ok(())
    }
}

/// Adds a block and its header to `parts`.
fn count(kind: Kind, parts: &mut Parts) {
    parts.header_bytes += HEADER_LEN as u64;
    match kind {
        Kind::End => {}
        Kind::Stored => parts.stored_blocks += 1,
        Kind::Run => parts.run_blocks += 1,
        Kind::Coded => parts.coded_blocks += 1,
        Kind::Numeric => parts.numeric_blocks += 1,
        Kind::Sorted => parts.sorted_blocks += 1,
    }
}
