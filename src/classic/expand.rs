//! Expanding a stream: header, symbols, and the check of its ending.

use std::io::Read;

use super::decoder::{Cursor, Decoder};
use super::interval::Interval;
use super::{END, REGISTER_BITS, SPARE_BITS, header};
use crate::tape::Tape;
use crate::{Damage, Error};

/// The most bytes that one piece holds.
const PIECE: usize = 64 << 10;
/// How much input is copied off the tape at a time.
const STAGE: usize = 2048;

pub struct Stream {
    decoder: Decoder,
    cursor: Cursor,
}

impl Stream {
    /// Reads the header at `offset` and fills the code register.
    pub fn open(tape: &mut Tape<impl Read>, offset: u64) -> Result<Self, Error> {
        let (weights, offset) = header::read(tape, offset)?;
        let value = read_bits(tape, 8 * offset, REGISTER_BITS)?;
        let cursor =
            Cursor { bit: 8 * offset + u64::from(REGISTER_BITS), interval: Interval::FULL, value };
        Ok(Self { decoder: Decoder::new(&weights), cursor })
    }

    /// Replaces `piece` with the next bytes. Returns `false` when the end symbol is next.
    pub fn next(&mut self, tape: &mut Tape<impl Read>, piece: &mut Vec<u8>) -> Result<bool, Error> {
        tape.release(self.cursor.bit / 8);
        if 8 * tape.reach(self.cursor.bit.div_ceil(8)) < self.cursor.bit {
            return Err(tape.shortfall());
        }
        self.decode(tape, piece);
        Ok(!piece.is_empty())
    }

    /// Checks the bits after the end symbol, unless `lenient`. Returns the offset after them.
    pub fn close(&self, tape: &mut Tape<impl Read>, lenient: bool) -> Result<u64, Error> {
        let mut cursor = self.cursor;
        let step = cursor.interval.step(self.decoder.bounds[END]);
        let finish = cursor.interval.finish();
        let after_end = cursor.bit + u64::from(step.shift);
        // The register has already taken in `REGISTER_BITS` of the finish and the spare zeros.
        let end = (after_end + u64::from(finish.shift + SPARE_BITS - REGISTER_BITS)).div_ceil(8);
        if lenient {
            return Ok(tape.reach(end));
        }
        let value =
            (cursor.value - step.offset) << step.shift | read_bits(tape, cursor.bit, step.shift)?;
        if value != finish.offset || read_bits(tape, after_end, (8 * end - after_end) as u32)? != 0
        {
            return Err(Damage::BadEnding.at(cursor.bit / 8));
        }
        Ok(end)
    }

    /// Decodes a piece. It stops after the first symbol that takes in bits past the input's end.
    fn decode(&mut self, tape: &mut Tape<impl Read>, piece: &mut Vec<u8>) {
        let mut stage = [0; STAGE + 16];
        piece.clear();
        while piece.len() < PIECE {
            let (first, len) = (self.cursor.bit / 8, piece.len());
            let held = tape.copy(first, &mut stage).min(STAGE) as u64;
            let stop = 8 * tape.reach(first + held) + 1;
            piece.resize(len + STAGE, 0);
            let count = self.decoder.decode(&mut self.cursor, &stage, stop, &mut piece[len..]);
            piece.truncate(len + count);
            if count == 0 {
                break;
            }
        }
    }
}

fn read_bits(tape: &mut Tape<impl Read>, from: u64, count: u32) -> Result<u32, Error> {
    (from..from + u64::from(count))
        .try_fold(0, |bits, bit| Ok(2 * bits + u32::from(tape.byte(bit / 8)? >> (7 - bit % 8) & 1)))
}
