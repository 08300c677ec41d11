//! Expanding a stream: header, symbols, and the check of its ending.

mod ending;
mod lanes;
mod registers;
mod serial;
mod speculate;
#[cfg(test)]
mod tests;

use std::io::Read;
use std::sync::Arc;

use super::census::Census;
use super::format::{REGISTER_BITS, SPARE_BITS};
use super::header;
use crate::classic::tuning::Tuning;
use crate::error::{Damage, Error};
use crate::io::buffer::{self, Buffer};
use crate::io::tape::Tape;
use ending::{Ending, bit_at, bit_of, read_bits};
use registers::Cursor;
use serial::Decoder;
use speculate::speculator::{Advice, Progress, Speculator};

/// The most bytes that the true decoder makes for one piece. Its buffer grows to this in steps.
const PIECE: usize = 64 << 10;

/// After a piece of this size, a table of quotients is likely to pay for itself.
const TABULATE_FROM: usize = 8 << 10;

/// The true decoder. It alone meets the end symbol and raises errors; speculation only saves it
/// work.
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
    /// The current piece is the first `decoded` bytes of this, unless it is a stretch of
    /// `speculator`.
    buffer: Buffer,
    decoded: usize,
    /// How much of `buffer` has held text. The rest is zeros, which the model may not even have.
    filled: usize,
}

impl Stream {
    /// Reads the header at `start`. `previous` is the length of the
    /// stream before, a hint at the length of this one.
    pub fn open(
        tape: &mut Tape<impl Read>,
        start: u64,
        previous: Option<u64>,
        tuning: Tuning,
    ) -> Result<Self, Error> {
        let (weights, offset) = header::read(tape, start)?;
        let decoder = Arc::new(Decoder::new(&weights, tuning.engine.simd));
        let speculator = Speculator::new(Arc::clone(&decoder), start, previous, tuning);
        Ok(Self {
            header_len: offset - start,
            decoder,
            tabulates: tuning.tabulates,
            cursor: Cursor::start(8 * offset, 0),
            owed_bits: REGISTER_BITS,
            symbols: 0,
            census: Census::new(),
            speculator,
            buffer: Buffer::default(),
            decoded: 0,
            filled: 0,
        })
    }

    /// Moves to the next piece. Returns `false` when the end symbol is next.
    ///
    /// After a read error, this and [`close`](Self::close) can be called again.
    pub fn next(&mut self, tape: &mut Tape<impl Read>) -> Result<bool, Error> {
        let first_owed = self.cursor.bit - u64::from(self.owed_bits);
        self.cursor.value |= read_bits(|bit| bit_at(tape, bit), first_owed, self.owed_bits)?;
        self.owed_bits = 0;
        tape.release(self.cursor.bit / 8);
        self.symbols += self.piece().len() as u64;
        if self.tabulates && self.decoded >= TABULATE_FROM {
            self.decoder.tabulate();
        }
        self.filled = self.filled.max(self.decoded);
        let was_full = std::mem::take(&mut self.decoded) == self.buffer.len();
        let text = &self.buffer[..self.filled];
        let now = Progress { cursor: self.cursor, symbols: self.symbols, text };
        let advice = self.speculator.advise(tape, now);
        if was_full && self.buffer.len() < PIECE {
            self.buffer = Buffer::new(buffer::step_after(self.buffer.len()));
            self.filled = 0;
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
        let ending = Ending::at(self.cursor, &self.decoder);
        if !check {
            tape.reach(ending.offset)
        } else if ending.is_right(|bit| bit_at(tape, bit))? {
            Ok(ending.offset)
        } else {
            Err(Damage::BadEnding.at(self.cursor.bit / 8))
        }
    }

    /// After the input has ended too soon: if only the spare zeros are missing, makes the rest of
    /// the data the current piece, and returns `true`.
    pub fn supply_spare_zeros(&mut self, tape: &Tape<impl Read>) -> bool {
        /// A zoom comes within 355 symbols, so the bits that are left hold fewer than this.
        const MOST_LEFT: usize = 8 << 10;
        let padded =
            |bit: u64| Ok(bit_of(tape.pages().at(bit / 8).first().copied().unwrap_or(0), bit));
        let mut cursor = self.cursor;
        cursor.value |=
            read_bits(padded, cursor.bit - u64::from(self.owed_bits), self.owed_bits).unwrap_or(0);
        let end_of_zeros = 8 * tape.end() + u64::from(SPARE_BITS);
        let mut rest = Buffer::new(MOST_LEFT);
        let len = self.decoder.decode_pages(&mut cursor, tape.pages(), end_of_zeros, &mut rest);
        let is_at_the_end = cursor.target(self.decoder.total()) + 1 == self.decoder.slots.len();
        let ending = is_at_the_end.then(|| Ending::at(cursor, &self.decoder));
        if !ending
            .is_some_and(|it| 8 * it.offset <= end_of_zeros && it.is_right(padded).unwrap_or(false))
        {
            return false;
        }
        self.census.add(&rest[..len], self.decoder.simd);
        self.buffer = rest;
        self.decoded = len;
        self.cursor = cursor;
        self.owed_bits = 0;
        true
    }

    /// Decodes a piece. It stops at bit `until`, or once a symbol takes in bits that are not read
    /// yet.
    fn decode(&mut self, tape: &Tape<impl Read>, until: u64) {
        let stop = until.min(8 * tape.end() + 1);
        self.decoded = self.speculator.speeds.time_serial(|| {
            self.decoder.decode_pages(&mut self.cursor, tape.pages(), stop, &mut self.buffer)
        });
        self.owed_bits = self.cursor.bit.saturating_sub(8 * tape.end()) as u32;
    }
}
