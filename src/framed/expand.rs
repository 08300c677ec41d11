//! Reading a stream's records, and handing out its blocks once they are verified.

use std::io::Read;

use super::format::{MAGIC, VERSION};
use super::record::{Chain, HEADER_LEN, Kind};
use super::unpack::Unpacking;
use crate::cpu::engine::Engine;
use crate::cpu::pool::Pool;
use crate::cpu::threads::Threads;
use crate::error::{Damage, Error};
use crate::io::tape::Tape;
use crate::summary::Parts;

/// What came of moving on through an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// Some of the original, and never nothing.
    Piece,
    /// All that has arrived is handed out, and more may be long in coming.
    Pause,
    End,
}

/// Whether the magic number stands at `offset`, or as much of it as the input has left.
pub fn starts_at(tape: &mut Tape<impl Read>, offset: u64) -> Result<bool, Error> {
    let mut head = [0; MAGIC.len()];
    let len = tape.copy(offset, &mut head)?;
    Ok(len > 0 && head[..len] == MAGIC[..len])
}

pub struct Stream {
    engine: Engine,
    /// Without this, faults come as the broad kinds of damage that older callers match on.
    detailed: bool,
    pool: Pool<Unpacking>,
    /// Whether a block in the pool is short, as a flush leaves it.
    holds_flushed: bool,
    /// Whether a piece has been handed out since the last pause.
    owes_pause: bool,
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
    /// The offset after the last block that was handed out.
    pub decoded: u64,
    /// How reading ahead ended. It counts only once the blocks before that point are out.
    ending: Option<Result<(), Error>>,
}

impl Stream {
    /// Begins at the magic number at `offset`.
    pub fn open(
        tape: &mut Tape<impl Read>,
        offset: u64,
        engine: Engine,
        detailed: bool,
    ) -> Result<Self, Error> {
        let offset = offset + MAGIC.len() as u64;
        let version = tape.byte(offset)?;
        if version != VERSION {
            return Err(Damage::UnknownVersion { version }.at(offset));
        }
        Ok(Self {
            engine,
            detailed,
            pool: Pool::new(engine.threads),
            holds_flushed: false,
            owes_pause: false,
            block: None,
            header: [0; HEADER_LEN],
            incoming: None,
            filled: 0,
            chain: Chain::default(),
            offset: offset + 1,
            size: 0,
            decoded: offset + 1,
            ending: None,
        })
    }

    /// Moves to the next block or the end record, and adds it to `parts`. After a read error it can
    /// be called again.
    pub fn next(&mut self, tape: &mut Tape<impl Read>, parts: &mut Parts) -> Result<Step, Error> {
        self.holds_flushed &= self.pool.len() > 0;
        while self.ending.is_none() && self.pool.has_room() {
            if tape.end() == self.offset + self.filled as u64 {
                if self.pool.len() > 0 && !self.may_read_ahead(tape) {
                    break;
                } else if self.pool.len() == 0
                    && tape.is_dry()
                    && std::mem::take(&mut self.owes_pause)
                {
                    return Ok(Step::Pause);
                }
            }
            match self.read_some(tape) {
                Ok(false) if self.pool.len() > 0 => break,
                Ok(_) => {}
                Err(error) => self.ending = Some(Err(error)),
            }
        }
        (self.block, self.owes_pause) = (self.pool.pop(), true);

        match &self.block {
            Some(block @ Unpacking { damage: Some(Damage::BadPayload(_)), .. })
                if block.record.kind == Kind::Coded && !self.detailed =>
            {
                Err(Damage::BadBlock.at(block.offset))
            }
            Some(Unpacking { damage: Some(damage), offset, .. }) => Err(damage.at(*offset)),
            Some(block) => {
                self.decoded = block.offset + (HEADER_LEN + block.record.length) as u64;
                parts.header_bytes += (HEADER_LEN + block.table_bytes) as u64;
                parts.coded_blocks += u64::from(block.record.kind == Kind::Coded);
                parts.stored_blocks += u64::from(block.record.kind == Kind::Stored);
                parts.run_blocks += u64::from(block.record.kind == Kind::Run);
                parts.sorted_blocks += u64::from(block.record.kind == Kind::Sorted);
                Ok(Step::Piece)
            }
            None => {
                self.ending.take().transpose()?;
                parts.header_bytes += (MAGIC.len() + size_of_val(&VERSION) + HEADER_LEN) as u64;
                Ok(Step::End)
            }
        }
    }

    pub fn piece(&self) -> &[u8] {
        self.block.as_ref().map_or(&[], Unpacking::data)
    }

    /// The offset after the last record read.
    pub fn end(&self) -> u64 {
        self.offset
    }

    /// A read that waits would hold up the blocks in the pool, and their writer may be waiting for an
    /// answer. So reading ahead needs a sign that more is on its way: a record that has begun, and
    /// after a flushed block also an input that has not run dry.
    fn may_read_ahead(&self, tape: &Tape<impl Read>) -> bool {
        let begun = self.filled > 0 || self.incoming.is_some();
        begun && !(self.holds_flushed && tape.is_dry())
    }

    /// Takes a step through the record, with one read at most. Returns `false` if the input is idle.
    fn read_some(&mut self, tape: &mut Tape<impl Read>) -> Result<bool, Error> {
        let (needed, buffer) = match &mut self.incoming {
            Some(block) => (block.record.length, block.intake()),
            None => (HEADER_LEN, &mut self.header[..]),
        };
        if self.filled < needed {
            let position = self.offset + self.filled as u64;
            let Some(count) = tape.take(position, &mut buffer[self.filled..])? else {
                return Ok(false);
            };
            self.filled += count;
        }
        if let Some(mut block) = self.incoming.take_if(|_| self.filled >= needed) {
            // The next header was asked for in the same read, which shows whether it has begun.
            self.filled -= needed;
            self.header[..self.filled].copy_from_slice(&block.intake()[needed..][..self.filled]);
            self.offset += needed as u64;
            self.size += block.record.size as u64;
            self.holds_flushed |= !block.record.is_full();
            self.pool.push(block);
        }
        if self.incoming.is_none() && self.filled == HEADER_LEN {
            self.begin_record()?;
        }
        Ok(true)
    }

    /// Checks the header. Only after that is room made for the payload.
    fn begin_record(&mut self) -> Result<(), Error> {
        let record = self.chain.read(&self.header).map_err(|damage| damage.at(self.offset))?;
        if record.kind != Kind::End {
            self.pool.threads = self.pool.threads.holding(record.kind.memory(record.size));
            let mut block = self.block.take().unwrap_or_else(|| Unpacking::new(self.engine));
            (block.record, block.offset) = (record, self.offset);
            // No block follows a short one soon, so it can have the threads that the others leave.
            block.engine.threads = if record.is_full() { Threads::ONE } else { self.pool.idle() };
            self.incoming = Some(block);
        } else if record.digest == self.size {
            self.ending = Some(Ok(()));
        } else {
            let damage = Damage::WrongTotal { stated: record.digest, found: self.size };
            return Err(if self.detailed { damage } else { Damage::BadRecord }.at(self.offset));
        }
        (self.offset, self.filled) = (self.offset + HEADER_LEN as u64, 0);
        Ok(())
    }
}
