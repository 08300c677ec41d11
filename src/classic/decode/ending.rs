//! The last bits of a stream, which the end symbol fixes: the finish, the spare zeros and the
//! padding.

use std::io::Read;

use super::registers::Cursor;
use super::serial::Decoder;
use crate::classic::format::{END, REGISTER_BITS, SPARE_BITS};
use crate::classic::interval::Step;
use crate::error::Error;
use crate::io::tape::Tape;

pub struct Ending {
    /// The offset after the stream.
    pub offset: u64,
    before: Cursor,
    end_symbol: Step,
    finish: Step,
}

impl Ending {
    /// For a decoder whose next symbol is the end symbol.
    pub fn at(before: Cursor, decoder: &Decoder) -> Self {
        let mut interval = before.interval;
        let end_symbol = interval.step(decoder.bounds[END]);
        let finish = interval.finish();
        // The register has already taken in `REGISTER_BITS` of the finish and the spare zeros.
        let unread = end_symbol.shift + finish.shift + SPARE_BITS - REGISTER_BITS;
        Self { offset: (before.bit + u64::from(unread)).div_ceil(8), before, end_symbol, finish }
    }

    /// Whether the input, which `bit_at` reads, has the bits that an encoder writes.
    pub fn is_right(
        &self,
        mut bit_at: impl FnMut(u64) -> Result<u32, Error>,
    ) -> Result<bool, Error> {
        let Step { offset, shift } = self.end_symbol;
        let value =
            (self.before.value - offset) << shift | read_bits(&mut bit_at, self.before.bit, shift)?;
        let zeros = self.before.bit + u64::from(shift);
        Ok(value == self.finish.offset
            && read_bits(bit_at, zeros, (8 * self.offset - zeros) as u32)? == 0)
    }
}

pub fn read_bits(
    mut bit_at: impl FnMut(u64) -> Result<u32, Error>,
    from: u64,
    count: u32,
) -> Result<u32, Error> {
    (from..from + u64::from(count)).try_fold(0, |bits, bit| Ok(2 * bits + bit_at(bit)?))
}

/// The end of the input is an error.
pub fn bit_at(tape: &mut Tape<impl Read>, bit: u64) -> Result<u32, Error> {
    tape.byte(bit / 8).map(|byte| bit_of(byte, bit))
}

/// Bit number `bit` of the input, from the byte that holds it.
pub fn bit_of(byte: u8, bit: u64) -> u32 {
    u32::from(byte >> (7 - bit % 8) & 1)
}
