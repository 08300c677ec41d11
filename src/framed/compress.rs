//! Cutting the input into blocks, and writing their records in order.

use std::io::{self, Read, Write};

use super::format::{MAGIC, MAX_BLOCK, VERSION};
use super::outbox::Outbox;
use super::pack::Packing;
use super::record::{Chain, Kind, Record};
use crate::cpu::engine::Engine;
use crate::cpu::pool::Pool;
use crate::error::Error;
use crate::io::read::{self, Arrival};
use crate::io::write;
use crate::summary::Summary;

pub fn compress(
    mut input: impl Read,
    mut output: impl Write,
    engine: Engine,
) -> Result<Summary, Error> {
    let mut framer = Framer::new(engine);
    loop {
        let written = match read::once(&mut input, framer.room()).map_err(Error::Read)? {
            Arrival::Bytes(count) => {
                framer.advance(count);
                framer.make_room(&mut output)
            }
            Arrival::Idle => framer.drain(&mut output),
            Arrival::End => return framer.finish(&mut output).map_err(Error::Write),
        };
        written.map_err(Error::Write)?;
    }
}

/// A stream in the making. After a write error, the same call can be made again.
pub struct Framer {
    engine: Engine,
    pool: Pool<Packing>,
    /// The block being filled, and how far.
    open: Option<Packing>,
    filled: usize,
    /// Until then, buffers grow in steps, to spare a small input.
    has_filled_a_block: bool,
    outbox: Outbox,
    chain: Chain,
    /// Whether the end record has been made.
    ended: bool,
    summary: Summary,
}

impl Framer {
    pub fn new(engine: Engine) -> Self {
        Self {
            engine,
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

    /// Where the next input goes. It is never empty.
    pub fn room(&mut self) -> &mut [u8] {
        let block = self.open.get_or_insert_with(|| self.outbox.spare.pop().unwrap_or_default());
        if self.filled == 0 && self.has_filled_a_block {
            block.data.room(MAX_BLOCK);
        } else if self.filled == block.data.len() {
            block.data.grow(MAX_BLOCK);
        }
        let end = block.data.len().min(MAX_BLOCK);
        &mut block.data[self.filled..end]
    }

    /// Takes in `count` bytes from the start of the room.
    pub fn advance(&mut self, count: usize) {
        self.filled += count;
        if self.filled == MAX_BLOCK {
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
            (block.record.size, block.avx2) = (std::mem::take(&mut self.filled), self.engine.avx2);
            self.pool.push(block);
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
            self.add_header(Record {
                kind: Kind::End,
                size: 0,
                length: 0,
                digest: self.summary.original,
            });
        }
        self.drain(output).map(|()| self.summary)
    }

    /// Moves blocks to the outbox while `more` holds, and leaves room there for another header.
    fn collect(
        &mut self,
        output: &mut impl Write,
        more: fn(&Pool<Packing>) -> bool,
    ) -> io::Result<()> {
        loop {
            if self.outbox.is_full() {
                self.outbox.send(output)?;
            }
            let Some(block) = more(&self.pool).then(|| self.pool.pop()).flatten() else {
                return Ok(());
            };
            self.add_header(block.record);
            self.outbox.add_payload(block);
        }
    }

    fn add_header(&mut self, record: Record) {
        if self.summary.compressed == 0 {
            self.outbox.add(&MAGIC);
            self.outbox.add(&[VERSION]);
            self.summary.compressed = MAGIC.len() as u64 + 1;
        }
        let header = self.chain.write(record);
        self.outbox.add(&header);
        self.summary.original += record.size as u64;
        self.summary.compressed += (header.len() + record.length) as u64;
    }
}
