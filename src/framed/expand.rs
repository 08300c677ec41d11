//! Reading a stream's records, and handing out its blocks once they are verified.

use std::io::Read;

use super::block::Unpacking;
use super::format::{MAGIC, VERSION};
use super::record::{Chain, HEADER_LEN, Kind};
use crate::cpu::engine::Engine;
use crate::cpu::pool::Pool;
use crate::error::{Damage, Error};
use crate::io::tape::Tape;
use crate::summary::Parts;

/// Whether the magic number stands at `offset`, or as much of it as the input has left.
pub fn starts_at(tape: &mut Tape<impl Read>, offset: u64) -> bool {
    let mut head = [0; MAGIC.len()];
    let len = tape.copy(offset, &mut head);
    len > 0 && head[..len] == MAGIC[..len]
}

pub struct Stream {
    engine: Engine,
    pool: Pool<Unpacking>,
    /// The block that is the current piece.
    block: Option<Unpacking>,
    /// The record being read: its header, then the block for its payload, and how far either is.
    header: [u8; HEADER_LEN],
    incoming: Option<Unpacking>,
    filled: usize,
    chain: Chain,
    /// The offset of that header or payload, and the sizes of the blocks before it.
    offset: u64,
    size: u64,
    /// How reading ahead ended. It counts only once the blocks before that point are out.
    ending: Option<Result<(), Error>>,
}

impl Stream {
    /// Begins at the magic number at `offset`.
    pub fn open(tape: &mut Tape<impl Read>, offset: u64, engine: Engine) -> Result<Self, Error> {
        let offset = offset + MAGIC.len() as u64;
        let version = tape.byte(offset)?;
        if version != VERSION {
            return Err(Damage::UnknownVersion { version }.at(offset));
        }
        let pool = Pool::new(engine.threads);
        Ok(Self {
            engine,
            pool,
            block: None,
            header: [0; HEADER_LEN],
            incoming: None,
            filled: 0,
            chain: Chain::default(),
            offset: offset + 1,
            size: 0,
            ending: None,
        })
    }

    /// Moves to the next block. Returns `false` after the end record. Adds either to `parts`.
    pub fn next(&mut self, tape: &mut Tape<impl Read>, parts: &mut Parts) -> Result<bool, Error> {
        while self.ending.is_none() && !self.pool.is_full(2) {
            match self.read_record(tape) {
                Ok(false) if self.pool.len() > 0 => break,
                Ok(_) => {}
                Err(error) => self.ending = Some(Err(error)),
            }
        }
        self.block = self.pool.pop();

        match &self.block {
            Some(Unpacking { damage: Some(damage), offset, .. }) => Err(damage.at(*offset)),
            Some(block) => {
                parts.header_bytes += (HEADER_LEN + block.table_bytes) as u64;
                parts.coded_blocks += u64::from(block.record.kind == Kind::Coded);
                parts.stored_blocks += u64::from(block.record.kind == Kind::Stored);
                parts.run_blocks += u64::from(block.record.kind == Kind::Run);
                Ok(true)
            }
            None => {
                parts.header_bytes += (MAGIC.len() + size_of_val(&VERSION) + HEADER_LEN) as u64;
                self.ending.take().transpose().map(|_| false)
            }
        }
    }

    pub fn piece(&self) -> &[u8] {
        self.block.as_ref().map_or(&[], |block| &block.data)
    }

    /// The offset after the last record read.
    pub fn end(&self) -> u64 {
        self.offset
    }

    /// Reads on to the end of a record. Returns `false` if the input pauses first.
    fn read_record(&mut self, tape: &mut Tape<impl Read>) -> Result<bool, Error> {
        let mut block = match self.incoming.take() {
            Some(block) => block,
            None if fill(tape, self.offset, &mut self.header, &mut self.filled)? => {
                self.begin_block()?
            }
            None => return Ok(false),
        };
        if !fill(tape, self.offset, &mut block.payload, &mut self.filled)? {
            self.incoming = Some(block);
            return Ok(false);
        }
        self.offset += block.record.length as u64;
        self.size += block.record.size as u64;
        match block.record.kind {
            Kind::End => self.ending = Some(Ok(())),
            _ => self.pool.push(block),
        }
        Ok(true)
    }

    /// Checks the header, and only then makes room for the payload.
    fn begin_block(&mut self) -> Result<Unpacking, Error> {
        let record = self.chain.read(&self.header).map_err(|damage| damage.at(self.offset))?;
        if record.kind == Kind::End && record.digest != self.size {
            return Err(Damage::BadRecord.at(self.offset));
        }
        let mut block = self.block.take().unwrap_or_default();
        (block.record, block.offset, block.avx2) = (record, self.offset, self.engine.avx2);
        block.payload.resize(record.length, 0);
        self.offset += HEADER_LEN as u64;
        Ok(block)
    }
}

/// Goes on filling `buffer` with the input at `offset`. Once it is full, resets `filled`.
fn fill(
    tape: &mut Tape<impl Read>,
    offset: u64,
    buffer: &mut [u8],
    filled: &mut usize,
) -> Result<bool, Error> {
    while *filled < buffer.len() {
        match tape.take(offset + *filled as u64, &mut buffer[*filled..])? {
            0 => return Ok(false),
            count => *filled += count,
        }
    }
    *filled = 0;
    Ok(true)
}
