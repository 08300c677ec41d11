//! Expanding a stream: header, symbols, and the check of its ending.

mod lanes;
mod registers;
mod serial;
mod speculate;
#[cfg(test)]
mod tests;

use std::io::Read;
use std::sync::Arc;

use super::census::Census;
use super::format::{END, REGISTER_BITS, SPARE_BITS};
use super::header;
use crate::cpu::engine::Engine;
use crate::error::{Damage, Error};
use crate::io::buffer::{self, Buffer};
use crate::io::tape::Tape;
use registers::Cursor;
use serial::Decoder;
use speculate::speculator::{Advice, Progress, Speculator};

/// The most bytes that the true decoder makes for one piece. Its buffer grows to this in steps.
const PIECE: usize = 64 << 10;

/// After a piece of this size, a table of quotients is likely to pay for itself.
const TABULATE_FROM: usize = 8 << 10;

/// The true decoder. It alone meets the end symbol and raises errors; speculation only saves it work.
pub struct Stream {
    pub header_len: u64,
    decoder: Arc<Decoder>,
    tabulates: bool,
    cursor: Cursor,
    /// How many of the last bits that the cursor took in had not been read yet, and stand as zeros.
    owed_bits: u32,
    /// The symbols before the current piece.
    symbols: u64,
    census: Census,
    speculator: Speculator,
    /// The current piece is the first `decoded` bytes of this, unless it is a stretch of `speculator`.
    buffer: Buffer,
    decoded: usize,
}

impl Stream {
    /// Reads the header at `start` and fills the code register. `previous` is the length of the
    /// stream before, a hint at the length of this one.
    pub fn open(
        tape: &mut Tape<impl Read>,
        start: u64,
        previous: Option<u64>,
        engine: Engine,
    ) -> Result<Self, Error> {
        let (weights, offset) = header::read(tape, start)?;
        let cursor = Cursor::start(8 * offset, read_bits(tape, 8 * offset, REGISTER_BITS)?);
        let decoder = Arc::new(Decoder::new(&weights, engine.simd));
        let speculator = Speculator::new(Arc::clone(&decoder), start, previous, engine);
        Ok(Self {
            header_len: offset - start,
            decoder,
            tabulates: engine.tabulates,
            cursor,
            owed_bits: 0,
            symbols: 0,
            census: Census::new(),
            speculator,
            buffer: Buffer::default(),
            decoded: 0,
        })
    }

    /// Moves to the next piece. Returns `false` when the end symbol is next.
    ///
    /// After a read error, this and [`close`](Self::close) can be called again.
    pub fn next(&mut self, tape: &mut Tape<impl Read>) -> Result<bool, Error> {
        self.cursor.value |=
            read_bits(tape, self.cursor.bit - u64::from(self.owed_bits), self.owed_bits)?;
        self.owed_bits = 0;
        tape.release(self.cursor.bit / 8);
        self.symbols += self.piece().len() as u64;
        if self.tabulates && self.decoded >= TABULATE_FROM {
            self.decoder.tabulate();
        }
        let was_full = std::mem::take(&mut self.decoded) == self.buffer.len();
        let now = Progress { cursor: self.cursor, symbols: self.symbols, text: &self.buffer };
        let advice = self.speculator.advise(tape, now);
        if was_full && self.buffer.len() < PIECE {
            self.buffer = Buffer::new(buffer::step_after(self.buffer.len()));
        }
        match advice {
            Advice::Skip(to) => self.cursor = to,
            Advice::DecodeUntil(bit) => self.decode(tape, bit),
        }
        let piece = self.speculator.skipped().unwrap_or(&self.buffer[..self.decoded]);
        self.census.add(piece, self.decoder.simd);
        Ok(!piece.is_empty())
    }

    pub fn piece(&self) -> &[u8] {
        self.speculator.skipped().unwrap_or(&self.buffer[..self.decoded])
    }

    /// At the end of the stream, whether its data is known not to give its weights.
    pub fn has_other_weights(&self) -> bool {
        self.census.contradicts(&self.decoder.weights)
    }

    /// How far into the input the pieces so far reach.
    pub fn offset(&self) -> u64 {
        (self.cursor.bit - u64::from(self.owed_bits)) / 8
    }

    /// Returns the offset after the stream. With `check`, its last bits must be the right ones.
    pub fn close(&self, tape: &mut Tape<impl Read>, check: bool) -> Result<u64, Error> {
        let mut cursor = self.cursor;
        let step = cursor.interval.step(self.decoder.bounds[END]);
        let finish = cursor.interval.finish();
        let after_end = cursor.bit + u64::from(step.shift);
        // The register has already taken in `REGISTER_BITS` of the finish and the spare zeros.
        let end = (after_end + u64::from(finish.shift + SPARE_BITS - REGISTER_BITS)).div_ceil(8);
        if !check {
            return tape.reach(end);
        }
        let value =
            (cursor.value - step.offset) << step.shift | read_bits(tape, cursor.bit, step.shift)?;
        if value != finish.offset || read_bits(tape, after_end, (8 * end - after_end) as u32)? != 0
        {
            return Err(Damage::BadEnding.at(cursor.bit / 8));
        }
        Ok(end)
    }

    /// Decodes a piece. It stops at bit `until`, or once a symbol takes in bits that are not read yet.
    fn decode(&mut self, tape: &Tape<impl Read>, until: u64) {
        let stop = until.min(8 * tape.end() + 1);
        self.decoded = self.speculator.speeds.time_serial(|| {
            self.decoder.decode_pages(&mut self.cursor, tape.pages(), stop, &mut self.buffer)
        });
        self.owed_bits = self.cursor.bit.saturating_sub(8 * tape.end()) as u32;
    }
}

fn read_bits(tape: &mut Tape<impl Read>, from: u64, count: u32) -> Result<u32, Error> {
    (from..from + u64::from(count))
        .try_fold(0, |bits, bit| Ok(2 * bits + u32::from(tape.byte(bit / 8)? >> (7 - bit % 8) & 1)))
}
