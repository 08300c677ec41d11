//! The last bits of a stream, which the end symbol fixes: the finish, the spare zeros and the
//! padding.

use std::io::Read;

use super::registers::Cursor;
use super::serial::SerialDecoder;
use crate::classic::format::{END, REGISTER_BITS, SPARE_BITS, SURELY_PADDING};
use crate::classic::interval::SymbolStep;
use crate::error::Result;
use crate::io::tape::{Pages, Tape};

/// A true stream ends in two or three zero bytes. It has `n` more zero bits only if `n` bits were
/// pending at the finish, as in one stream of `2^n`. So this many zero bytes end fewer than one true
/// stream in 16 million.
pub const SUSPECT_ZEROS: usize = 6;

pub struct Ending {
    /// The offset after the stream.
    pub offset: u64,
    before: Cursor,
    end_symbol: SymbolStep,
    finish: SymbolStep,
}

impl Ending {
    /// For a decoder whose next symbol is the end symbol.
    pub fn at(before: Cursor, decoder: &SerialDecoder) -> Self {
        let mut interval = before.interval;
        let end_symbol = interval.step(decoder.bounds[END]);
        let finish = interval.finish();
        // The register has already taken in `REGISTER_BITS` of the finish and the spare zeros.
        let unread = end_symbol.shift + finish.shift + SPARE_BITS - REGISTER_BITS;
        Self { offset: (before.bit + u64::from(unread)).div_ceil(8), before, end_symbol, finish }
    }

    /// Compares the input, which `bit_at` reads, with the bits that an encoder writes.
    ///
    /// The value is the distance of the input from `low`. So taking off what the end symbol and the
    /// finish add leaves the input's excess over the right stream, in units of its last bit. The
    /// right stream ends in two zero bytes, and an excess that fits them has changed nothing else.
    pub fn compare(&self, mut bit_at: impl FnMut(u64) -> Result<u32>) -> Result<LastBits> {
        let SymbolStep { offset, shift } = self.end_symbol;
        let taken_in = read_bits(&mut bit_at, self.before.bit, shift)?;
        let value = (self.before.value - offset) << shift | taken_in;
        let first_unread = self.before.bit + u64::from(shift);
        let unread = (8 * self.offset - first_unread) as u32;
        let in_the_register = i64::from(value) - i64::from(self.finish.offset);
        let excess =
            (in_the_register << unread) + i64::from(read_bits(bit_at, first_unread, unread)?);
        Ok(match u16::try_from(excess) {
            Ok(0) => LastBits::Right,
            Ok(spare) => LastBits::OtherSpareBytes(spare.to_be_bytes()),
            Err(_) => LastBits::Wrong,
        })
    }
}

/// Whether the stream that ends at `end` does so deep inside a run of zeros, which goes on as
/// padding.
///
/// A crash leaves zeros where the end of a file should be. They decode as noise, up to a false end
/// symbol. The bits after it are then often right, since a right ending is mostly zeros too.
pub fn lies_in_zeros(end: u64, tape: &mut Tape<impl Read>) -> Result<bool> {
    let mut last = [0; SUSPECT_ZEROS];
    tape.pages().copy(end.saturating_sub(SUSPECT_ZEROS as u64), &mut last);
    if last != [0; SUSPECT_ZEROS] {
        return Ok(false);
    }
    let mut next = [0; SURELY_PADDING];
    let len = tape.copy(end, &mut next)?;
    Ok(len > 0 && next == [0; SURELY_PADDING])
}

/// What stands after an end symbol.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LastBits {
    Right,
    /// The finish is right, and these bytes stand in place of the spare zeros.
    OtherSpareBytes([u8; 2]),
    Wrong,
}

pub fn read_bits(mut bit_at: impl FnMut(u64) -> Result<u32>, from: u64, count: u32) -> Result<u32> {
    (from..from + u64::from(count)).try_fold(0, |bits, bit| Ok(2 * bits + bit_at(bit)?))
}

/// The end of the input is an error.
pub fn bit_at(tape: &mut Tape<impl Read>, bit: u64) -> Result<u32> {
    tape.byte(bit / 8).map(|byte| bit_of(byte, bit))
}

/// The bit among what has been read, or 0 past the end of that input.
pub fn bit_or_zero(pages: &Pages, bit: u64) -> Result<u32> {
    Ok(pages.at(bit / 8).first().map_or(0, |&byte| bit_of(byte, bit)))
}

/// Bit number `bit` of the input, from the byte that holds it.
fn bit_of(byte: u8, bit: u64) -> u32 {
    u32::from(byte >> (7 - bit % 8) & 1)
}
