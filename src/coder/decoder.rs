//! The decoder.

use std::iter::Fuse;

use super::registers::Registers;
use super::{Coder, Error, Rule, Share, Zoom};

/// Turns bits back into targets. The decoder mirrors the encoder, with the code always inside the
/// interval.
///
/// For each symbol, ask for the [`target`](Self::target), find the symbol whose share holds the
/// target, and [`remove`](Self::remove) that share.
///
/// ```
/// use arith::coder::{Coder, Decoder, Rule, Share, unpack};
///
/// let mut decoder = Decoder::new(Coder::new(Rule::Witten, 16)?, unpack(&[0b1101_0000]))?;
/// assert_eq!(decoder.target(4)?, 3);
/// decoder.remove(Share { low: 3, high: 4, total: 4 })?;
/// decoder.finish()?;
/// # Ok::<(), arith::coder::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Decoder<I> {
    registers: Registers,
    code: u64,
    bits: Fuse<I>,
    /// The bits that the encoder owed at this point.
    pending: u64,
    /// How many bits have been made up past the end of the input.
    supplied: u64,
}

impl<I: Iterator<Item = bool>> Decoder<I> {
    /// Fills the code register from the first bits. The decoder reads past the end of the message,
    /// where [`Rule::Bodden`] needs zeros or nothing.
    ///
    /// # Errors
    ///
    /// [`Error::Truncated`] if the bits run out under [`Rule::Nelson`].
    pub fn new(coder: Coder, bits: impl IntoIterator<IntoIter = I>) -> Result<Self, Error> {
        let registers = Registers::new(coder);
        let bits = bits.into_iter().fuse();
        let mut decoder = Self { registers, code: 0, bits, pending: 0, supplied: 0 };
        for _ in 0..coder.bits {
            decoder.code = 2 * decoder.code + decoder.next_bit()?;
        }
        Ok(decoder)
    }

    /// The registers: `low`, `code` and `high`, which is also their order in size.
    pub fn registers(&self) -> [u64; 3] {
        [self.registers.low, self.code, self.registers.high]
    }

    /// Where the code lies in the interval, on a scale from 0 to below `total`.
    ///
    /// # Errors
    ///
    /// [`Error::ZeroWidth`] or [`Error::TotalTooLarge`] for such a total, and [`Error::NoOwner`]
    /// for damage.
    pub fn target(&self, total: u64) -> Result<u64, Error> {
        Share::check_total(total, self.registers.coder.max_total())?;
        let offset = self.code - self.registers.low;
        let range = self.registers.range();
        let target = match self.registers.coder.rule {
            Rule::Nelson | Rule::Witten => ((offset + 1) * total - 1) / range,
            Rule::Bodden => offset / (range / total),
        };
        if target < total { Ok(target) } else { Err(Error::NoOwner { target }) }
    }

    /// Moves past the symbol that owns the target. After an error the registers are as they were.
    ///
    /// # Errors
    ///
    /// [`Error::ZeroWidth`], [`Error::InvalidShare`] or [`Error::TotalTooLarge`] for a share that
    /// cannot be coded. [`Error::WrongShare`] if the share does not hold the target, and
    /// [`Error::Truncated`] if the bits run out.
    pub fn remove(&mut self, share: Share) -> Result<(), Error> {
        let mut registers = self.registers.narrowed(share)?;
        let mut code = self.code;
        if !(registers.low..=registers.high).contains(&code) {
            return Err(Error::WrongShare);
        }
        while let Some((zoom, base)) = registers.zoom() {
            code = 2 * (code - base) + self.next_bit()?;
            self.pending = if zoom == Zoom::E3 { self.pending + 1 } else { 0 };
        }
        (self.registers, self.code) = (registers, code);
        Ok(())
    }

    /// Checks that the input has held all bits of the message, and that the code lies in the
    /// quarter that an encoder finishes in.
    ///
    /// The second check has only two bits of evidence. A [`RangeDecoder`](super::RangeDecoder) has
    /// 32.
    ///
    /// # Errors
    ///
    /// [`Error::Truncated`] or [`Error::BadEnding`].
    pub fn finish(self) -> Result<(), Error> {
        let Coder { rule, bits: width } = self.registers.coder;
        let quarter = self.registers.quarter();
        let upper = self.registers.low >= quarter;
        // A finish reaches two bits into the register. Bodden's single 1 comes before the pending
        // bits, which it leaves out.
        let past_the_end = match rule {
            Rule::Bodden if upper => u64::from(width) - 1 + self.pending,
            _ => u64::from(width) - 2,
        };
        if self.supplied > past_the_end {
            Err(Error::Truncated)
        } else if self.code / quarter != 1 + u64::from(upper) {
            Err(Error::BadEnding)
        } else {
            Ok(())
        }
    }

    fn next_bit(&mut self) -> Result<u64, Error> {
        let rule = self.registers.coder.rule;
        match self.bits.next() {
            Some(bit) => Ok(bit.into()),
            None if rule == Rule::Nelson => Err(Error::Truncated),
            None => {
                self.supplied += 1;
                Ok((rule == Rule::Witten).into())
            }
        }
    }
}
