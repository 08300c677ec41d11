//! Cutting the input into blocks, and writing their frames in order.

use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

use super::choose::schema::Schema;
use super::choose::search::Search;
use super::choose::search::claims::Claims;
use super::format::{MIN_BLOCK, PREAMBLE};
use super::frame::{Chain, Frame, HEADER_LEN, Kind};
use super::outbox::Outbox;
use super::pack::Packing;
use crate::cpu::engine::Engine;
use crate::cpu::pool::Pool;
use crate::error::{Error, Result};
use crate::io::read::{self, Arrival};
use crate::io::write;
use crate::summary::Summary;

/// The framer's methods return I/O errors, for the adapter's sake. Every such error is the
/// writer's, except for running out of memory.
fn from_io(error: io::Error) -> Error {
    match error.get_ref().and_then(|inner| inner.downcast_ref()) {
        Some(Error::OutOfMemory) => Error::OutOfMemory,
        _ => Error::Write(error),
    }
}

/// When two blocks got their first bytes: the oldest block that may be unwritten, and the newest
/// block. Without a timeout, no time is taken.
#[derive(Default)]
struct Waits {
    timeout: Option<Duration>,
    oldest: Option<Instant>,
    newest: Option<Instant>,
}

impl Waits {
    fn is_overdue(&self, since: Option<Instant>) -> bool {
        since.zip(self.timeout).is_some_and(|(since, timeout)| since.elapsed() >= timeout)
    }

    fn begin_block(&mut self) {
        self.newest = self.timeout.map(|_| Instant::now());
        self.oldest = self.oldest.or(self.newest);
    }
}

type Condition = fn(&Pool<Packing>) -> bool;

/// A stream in the making. After a write error, the same call can be made again.
pub struct Framer {
    engine: Engine,
    kind: Kind,
    block_size: usize,
    /// Only the numeric format has a search that lasts for the stream. Each sorted block starts one
    /// of its own, from the claims so far.
    claims: Claims,
    search: Option<Search>,
    pool: Pool<Packing>,
    /// The block being filled, and how far.
    open: Option<Packing>,
    filled: usize,
    /// Until a first block is full, buffers grow in steps, to spare a small input.
    has_filled_a_block: bool,
    outbox: Outbox,
    chain: Chain,
    /// Whether the end record has been made.
    ended: bool,
    summary: Summary,
}

impl Framer {
    /// For blocks of `block_size` bytes, or the largest, that are of `kind` unless a simpler kind
    /// is shorter. Any `stated` schema is proposed for numeric blocks.
    pub fn new(
        kind: Kind,
        block_size: Option<usize>,
        stated: Option<Schema>,
        engine: Engine,
    ) -> Self {
        let block_size = block_size.unwrap_or(kind.max_size());
        let engine = engine.holding(kind.memory(block_size));
        let claims = Claims::new(stated);
        Self {
            engine,
            kind,
            block_size,
            search: (kind == Kind::Numeric).then(|| Search::new(claims.clone(), engine.simd)),
            claims,
            pool: Pool::new(engine.threads),
            open: None,
            filled: 0,
            has_filled_a_block: false,
            outbox: Outbox::default(),
            ended: false,
            chain: Chain::default(),
            summary: Summary::default(),
        }
    }

    /// Fails if such a stream cannot be written.
    pub fn check(&self) -> Result<()> {
        let most = self.kind.max_size();
        if self.kind == Kind::Sorted && cfg!(not(feature = "sort")) {
            Err(Error::CannotSort)
        } else if !(MIN_BLOCK..=most).contains(&self.block_size) {
            Err(Error::BlockSize { least: MIN_BLOCK, most })
        } else {
            Ok(())
        }
    }

    /// Writes the stream of all of `input`. After each read, any block that has waited for
    /// `timeout` is written.
    pub fn compress(
        mut self,
        mut input: impl Read,
        mut output: impl Write,
        timeout: Option<Duration>,
    ) -> Result<Summary> {
        self.check()?;
        let waits = &mut Waits { timeout, ..Waits::default() };
        loop {
            let written = match read::once(&mut input, self.room()).map_err(Error::Read)? {
                Arrival::Bytes(count) => {
                    if self.filled == 0 {
                        waits.begin_block();
                    }
                    self.advance(count);
                    self.make_room(&mut output)
                }
                Arrival::Idle => self.catch_up(&mut output),
                Arrival::End => return self.finish(&mut output).map_err(from_io),
            };
            written.and_then(|()| self.write_overdue(waits, &mut output)).map_err(from_io)?;
        }
    }

    /// The open block is ended only for its own sake, so a quick input still gives full blocks.
    fn write_overdue(&mut self, waits: &mut Waits, output: &mut impl Write) -> io::Result<()> {
        if !waits.is_overdue(waits.oldest) {
            return Ok(());
        } else if waits.is_overdue(waits.newest) {
            self.close_block();
        }
        waits.oldest = if self.filled > 0 { waits.newest } else { None };
        self.drain(output)
    }

    /// Writes what is finished. Waiting for a block that is being sorted would hold up a slow
    /// source.
    fn catch_up(&mut self, output: &mut impl Write) -> io::Result<()> {
        self.collect(output, |pool| !pool.would_wait_long())?;
        self.outbox.send(output)?;
        write::flush(output)
    }

    /// Where the next input goes. The room is never empty.
    pub fn room(&mut self) -> &mut [u8] {
        let most = self.block_size;
        let fresh =
            || self.outbox.spare.pop().unwrap_or_else(|| Packing::new(self.kind, self.engine));
        let block = self.open.get_or_insert_with(fresh);
        if self.filled == 0 && self.has_filled_a_block {
            block.data.room(most);
        } else if self.filled == block.data.len() {
            block.data.grow(most);
        }
        let end = block.data.len().min(most);
        &mut block.data[self.filled..end]
    }

    /// Takes in `count` bytes from the start of the room.
    pub fn advance(&mut self, count: usize) {
        self.filled += count;
        if self.filled == self.block_size {
            self.has_filled_a_block = true;
            self.close_block();
        }
    }

    /// Writes as much as must be written before more is taken in.
    pub fn make_room(&mut self, output: &mut impl Write) -> io::Result<()> {
        self.collect(output, |pool| !pool.has_room())?;
        self.outbox.send(output)
    }

    /// Ends the open block, however short.
    pub fn close_block(&mut self) {
        if let Some(mut block) = self.open.take_if(|_| self.filled > 0) {
            block.size = std::mem::take(&mut self.filled);
            if let Some(search) = &mut self.search {
                block.parts = search.parts(&block.data[..block.size]);
            } else if self.kind == Kind::Sorted {
                block.claims = Some(self.claims.clone().into());
                self.claims.read(&block.data[..block.size]);
            }
            let is_full = block.size == self.block_size;
            self.pool.push_block(block, is_full);
        }
    }

    /// Writes every closed block, and flushes.
    pub fn drain(&mut self, output: &mut impl Write) -> io::Result<()> {
        self.collect(output, |_| true)?;
        self.outbox.send(output)?;
        write::flush(output)
    }

    pub fn finish(&mut self, output: &mut impl Write) -> io::Result<Summary> {
        self.close_block();
        self.collect(output, |_| true)?;
        if !std::mem::replace(&mut self.ended, true) {
            let header = self.header(Frame::end(self.summary.original));
            self.outbox.add(&header);
        }
        self.drain(output).map(|()| self.summary)
    }

    /// Moves blocks to the outbox while `more` holds, and leaves room there for another header.
    fn collect(&mut self, output: &mut impl Write, more: Condition) -> io::Result<()> {
        loop {
            if self.outbox.is_full() {
                self.outbox.send(output)?;
            }
            let Some(mut block) = more(&self.pool).then(|| self.pool.pop()).flatten() else {
                return Ok(());
            };
            let first = self.header(*block.frames.first().ok_or(Error::OutOfMemory)?);
            self.outbox.add(&first);
            let mut end = block.frames[0].length;
            for &frame in &block.frames[1..] {
                block.payloads[end..][..HEADER_LEN].copy_from_slice(&self.header(frame));
                end += HEADER_LEN + frame.length;
            }
            self.outbox.add_payload(block);
        }
    }

    /// The next header of the stream. Before the first, the preamble goes to the outbox.
    fn header(&mut self, frame: Frame) -> [u8; HEADER_LEN] {
        if self.summary.compressed == 0 {
            self.outbox.add(&PREAMBLE);
            self.summary.compressed = PREAMBLE.len() as u64;
        }
        self.summary.original += frame.size as u64;
        self.summary.compressed += frame.len();
        self.chain.write(frame)
    }
}
