//! Cutting the input into blocks, and writing their records in order.

use std::io::{self, Read, Write};

use super::block::Packing;
use super::format::{MAGIC, MAX_BLOCK, VERSION};
use super::record::{Chain, Kind, Record};
use crate::cpu::engine::Engine;
use crate::cpu::pool::Pool;
use crate::error::Error;
use crate::io::read::{self, Arrival};
use crate::summary::Summary;

pub fn compress(
    mut input: impl Read,
    mut output: impl Write,
    engine: Engine,
) -> Result<Summary, Error> {
    let mut framer = Framer::new(engine);
    loop {
        let written = match read::once(&mut input, framer.room()).map_err(Error::Read)? {
            Arrival::Bytes(count) => framer.advance(count, &mut output),
            Arrival::Idle => framer.drain(&mut output),
            Arrival::End => return framer.finish(&mut output).map_err(Error::Write),
        };
        written.map_err(Error::Write)?;
    }
}

/// A stream in the making. After an error it must not be used again.
pub struct Framer {
    engine: Engine,
    pool: Pool<Packing>,
    /// The block being filled, and how far.
    open: Option<Packing>,
    filled: usize,
    spare: Vec<Packing>,
    chain: Chain,
    summary: Summary,
}

impl Framer {
    pub fn new(engine: Engine) -> Self {
        Self {
            engine,
            pool: Pool::new(engine.threads),
            open: None,
            filled: 0,
            spare: Vec::new(),
            chain: Chain::default(),
            summary: Summary::default(),
        }
    }

    /// Where the next input goes. It is never empty.
    pub fn room(&mut self) -> &mut [u8] {
        let block = self.open.get_or_insert_with(|| self.spare.pop().unwrap_or_default());
        if block.data.is_empty() {
            block.data = vec![0; MAX_BLOCK];
        }
        &mut block.data[self.filled..]
    }

    /// Takes in `count` bytes from the start of the room.
    pub fn advance(&mut self, count: usize, output: &mut impl Write) -> io::Result<()> {
        self.filled += count;
        if self.filled == MAX_BLOCK {
            self.close_block();
        }
        if !self.pool.has_room() {
            self.write_block(output)?;
        }
        Ok(())
    }

    /// Ends the open block, however short.
    pub fn close_block(&mut self) {
        if let Some(mut block) = self.open.take_if(|_| self.filled > 0) {
            (block.record.size, block.avx2) = (std::mem::take(&mut self.filled), self.engine.avx2);
            self.pool.push(block);
        }
    }

    /// Writes every closed block.
    pub fn drain(&mut self, output: &mut impl Write) -> io::Result<()> {
        while self.write_block(output)? {}
        output.flush()
    }

    pub fn finish(&mut self, output: &mut impl Write) -> io::Result<Summary> {
        self.close_block();
        while self.write_block(output)? {}
        self.write(
            Record { kind: Kind::End, size: 0, length: 0, digest: self.summary.original },
            &[],
            output,
        )?;
        output.flush()?;
        Ok(self.summary)
    }

    /// Writes the oldest closed block, if there is one.
    fn write_block(&mut self, output: &mut impl Write) -> io::Result<bool> {
        let Some(block) = self.pool.pop() else { return Ok(false) };
        self.write(block.record, block.payload(), output)?;
        self.spare.push(block);
        Ok(true)
    }

    fn write(&mut self, record: Record, payload: &[u8], output: &mut impl Write) -> io::Result<()> {
        let mut header = if self.summary.compressed == 0 {
            [&MAGIC[..], &[VERSION]].concat()
        } else {
            Vec::new()
        };
        header.extend(self.chain.write(record));
        output.write_all(&header)?;
        output.write_all(payload)?;
        self.summary.original += record.size as u64;
        self.summary.compressed += (header.len() + payload.len()) as u64;
        Ok(())
    }
}
