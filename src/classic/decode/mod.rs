//! Expanding a stream: header, symbols, and the check of its ending.

mod ahead;
mod ending;
mod lanes;
mod registers;
mod serial;
mod speculate;
#[cfg(test)]
mod tests;

use std::io::Read;
use std::sync::Arc;

use super::clock::Stopwatch;
use super::format::{PADDING, REGISTER_BITS, SPARE_BITS};
use super::header;
use super::recount::Recount;
use crate::classic::tuning::Tuning;
use crate::error::{Damage, Error, Result};
use crate::io::buffer::{self, Buffer};
use crate::io::tape::Tape;
use ahead::{Threshold, TrueState};
use ending::{Ending, LastBits, SUSPECT_ZEROS, bit_at, bit_or_zero, lies_in_zeros, read_bits};
use registers::Cursor;
use serial::SerialDecoder;
use speculate::ring::Shortcut;
use speculate::scheduler::{Advice, Scheduler};

/// The most bytes that the true decoder makes for one piece. The buffer grows to this size in
/// steps.
const PIECE: usize = 64 << 10;

/// After a piece of this size, a table of quotients is likely to pay for itself.
const TABULATE_FROM: usize = 8 << 10;

/// How a stream has ended.
pub struct Closing {
    /// The offset after the stream.
    pub offset: u64,
    /// Whether the stream's last bits are the bits that an encoder writes.
    pub is_right: bool,
}

/// The true decoder, which alone meets the end symbol and raises errors. Speculation only saves
/// work.
pub struct ClassicStream {
    pub header_len: u64,
    decoder: Arc<SerialDecoder>,
    tuning: Tuning,
    stopwatch: Stopwatch,
    cursor: Cursor,
    /// How many of the last bits that the cursor took in had not been read yet, and stand as zeros.
    owed_bits: u32,
    /// The symbols before the current piece.
    symbols: u64,
    recount: Recount,
    threshold: Threshold,
    scheduler: Option<Box<Scheduler>>,
    /// The current piece is this shortcut, or else the first `decoded` bytes of the buffer.
    shortcut: Option<Box<Shortcut>>,
    buffer: Buffer,
    decoded: usize,
}

impl ClassicStream {
    /// Reads the header at `start`. `previous` is the length of the
    /// stream before, a hint at the length of this one.
    pub fn open(
        tape: &mut Tape<impl Read>,
        start: u64,
        previous: Option<u64>,
        tuning: Tuning,
    ) -> Result<Self> {
        let (weights, offset) = header::read(tape, start)?;
        let decoder = Arc::new(SerialDecoder::new(&weights, tuning.engine.simd));
        Ok(Self {
            header_len: offset - start,
            decoder,
            tuning,
            stopwatch: Stopwatch::default(),
            cursor: Cursor::start(8 * offset, 0),
            owed_bits: REGISTER_BITS,
            symbols: 0,
            recount: Recount::new(),
            threshold: Threshold::new(&weights, start, previous, tuning),
            scheduler: None,
            shortcut: None,
            buffer: Buffer::default(),
            decoded: 0,
        })
    }

    /// Moves to the next piece, or else returns how the stream has ended. After a read error, this
    /// can be called again.
    ///
    /// If only the spare zeros are missing, the rest of the data becomes the current piece, even
    /// where that is an error.
    pub fn advance(
        &mut self,
        tape: &mut Tape<impl Read>,
        is_lenient: bool,
    ) -> Result<Option<Closing>> {
        let outcome = self.next(tape).and_then(|has_a_piece| match has_a_piece {
            true => Ok(None),
            false if is_lenient => self.close_leniently(tape).map(Some),
            false => self.close(tape).map(Some),
        });
        let Err(Error::Damaged { offset, damage: Damage::Truncated }) = outcome else {
            return outcome;
        };
        match self.supply_spare_zeros(tape) {
            true if is_lenient => Ok(None),
            true => Err(Damage::NoSpareZeros.at(offset)),
            false => outcome,
        }
    }

    /// Moves to the next piece. Returns `false` when the end symbol is next.
    fn next(&mut self, tape: &mut Tape<impl Read>) -> Result<bool> {
        let first_owed = self.cursor.bit - u64::from(self.owed_bits);
        self.cursor.value |= read_bits(|bit| bit_at(tape, bit), first_owed, self.owed_bits)?;
        self.owed_bits = 0;
        tape.release((self.cursor.bit / 8).saturating_sub(SUSPECT_ZEROS as u64));
        self.symbols += self.piece().len() as u64;
        if self.tuning.tabulates && self.decoded >= TABULATE_FROM {
            self.decoder.tabulate();
        }
        let was_full = std::mem::take(&mut self.decoded) == self.buffer.len();
        let tick_in_nanoseconds = self.stopwatch.mean();
        let now = TrueState { cursor: self.cursor, symbols: self.symbols, tick_in_nanoseconds };
        if self.scheduler.is_none()
            && let Some(ahead) = self.threshold.cross(&self.decoder.weights, tape, now)
        {
            self.scheduler = Some(Scheduler::new(&self.decoder, self.tuning, ahead, now).into());
        }
        let advice = match &mut self.scheduler {
            Some(scheduler) => scheduler.advise(tape, now, self.shortcut.take()),
            None => Advice::DecodeUntil(u64::MAX),
        };
        if was_full && self.buffer.len() < PIECE {
            self.buffer = Buffer::new(buffer::step_after(self.buffer.len()));
        }
        match advice {
            Advice::Skip(shortcut) => {
                self.cursor = shortcut.end;
                self.recount.add_counts(&shortcut.counts);
                self.shortcut = Some(shortcut);
            }
            Advice::DecodeUntil(bit) => {
                self.decode(tape, bit);
                self.recount.add(&self.buffer[..self.decoded], self.decoder.simd);
            }
        }
        Ok(!self.piece().is_empty())
    }

    pub fn piece(&self) -> &[u8] {
        self.shortcut.as_ref().map_or(&self.buffer[..self.decoded], |it| &it.room[..it.len])
    }

    /// At the end of the stream, whether its data does not give its weights.
    pub fn has_other_weights(&self) -> bool {
        self.recount.contradicts(&self.decoder.weights)
    }

    /// How far into the input the pieces so far reach.
    pub fn offset(&self) -> u64 {
        (self.cursor.bit - u64::from(self.owed_bits)) / 8
    }

    /// The stream's last bits must be the right ones.
    fn close(&self, tape: &mut Tape<impl Read>) -> Result<Closing> {
        let ending = Ending::at(self.cursor, &self.decoder);
        let damage = match ending.compare(|bit| bit_at(tape, bit))? {
            LastBits::Right if self.has_a_zeroed_tail(ending.offset, tape)? => Damage::ZeroedTail,
            LastBits::Right => return Ok(Closing { offset: ending.offset, is_right: true }),
            _ => Damage::BadEnding,
        };
        Err(damage.at(self.cursor.bit / 8))
    }

    /// Like [`close`](Self::close), for a stream that may lack its spare zeros, and that any bytes
    /// may follow.
    ///
    /// Other bytes in place of the spare zeros may be trailing ones. But without those zeros, one
    /// false end symbol in ten has a right ending. So more evidence is needed: the bytes are
    /// padding, or else the input goes on and the weights vouch for the data.
    fn close_leniently(&self, tape: &mut Tape<impl Read>) -> Result<Closing> {
        let ending = Ending::at(self.cursor, &self.decoder);
        let offset = tape.reach(ending.offset)?;
        let is_right = match ending.compare(|bit| bit_or_zero(tape.pages(), bit))? {
            LastBits::Right => !self.has_a_zeroed_tail(ending.offset, tape)?,
            LastBits::OtherSpareBytes(bytes) if PADDING.iter().any(|&it| bytes == [it; 2]) => true,
            LastBits::OtherSpareBytes(_) => {
                self.recount.vouches_for(&self.decoder.weights) && tape.reach(offset + 1)? > offset
            }
            LastBits::Wrong => false,
        };
        Ok(Closing { offset, is_right })
    }

    /// Whether a right ending at `end` is more likely made of zeros that stand for lost data.
    fn has_a_zeroed_tail(&self, end: u64, tape: &mut Tape<impl Read>) -> Result<bool> {
        Ok(lies_in_zeros(end, tape)? && !self.recount.vouches_for(&self.decoder.weights))
    }

    /// After the input has ended too soon: if only the spare zeros are missing, makes the rest of
    /// the data the current piece, and returns `true`.
    fn supply_spare_zeros(&mut self, tape: &Tape<impl Read>) -> bool {
        /// A zoom comes within 355 symbols, so the bits that are left hold fewer than so many
        /// symbols.
        const MOST_LEFT: usize = 8 << 10;
        let padded = |bit: u64| bit_or_zero(tape.pages(), bit);
        let mut cursor = self.cursor;
        cursor.value |=
            read_bits(padded, cursor.bit - u64::from(self.owed_bits), self.owed_bits).unwrap_or(0);
        let end_of_zeros = 8 * tape.end() + u64::from(SPARE_BITS);
        let mut rest = Buffer::new(MOST_LEFT);
        let len = self.decoder.decode_pages(&mut cursor, tape.pages(), end_of_zeros, &mut rest);
        let ending = self.decoder.is_at_the_end(cursor).then(|| Ending::at(cursor, &self.decoder));
        let is_right = |ending: Ending| {
            8 * ending.offset <= end_of_zeros
                && ending.compare(padded).is_ok_and(|bits| bits == LastBits::Right)
        };
        if !ending.is_some_and(is_right) {
            return false;
        }
        self.recount.add(&rest[..len], self.decoder.simd);
        self.shortcut = None;
        self.buffer = rest;
        self.decoded = len;
        self.cursor = cursor;
        self.owed_bits = 0;
        true
    }

    /// Decodes a piece. The piece ends at bit `until`, or once a symbol takes in bits that are not
    /// read yet.
    fn decode(&mut self, tape: &Tape<impl Read>, until: u64) {
        let stop = until.min(8 * tape.end() + 1);
        self.decoded = self.stopwatch.time(self.tuning.clock, || {
            self.decoder.decode_pages(&mut self.cursor, tape.pages(), stop, &mut self.buffer)
        });
        self.owed_bits = self.cursor.bit.saturating_sub(8 * tape.end()) as u32;
    }
}
