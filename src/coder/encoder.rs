//! The encoder.

use super::registers::Registers;
use super::{Coder, Error, Rule, Share, Zoom};
use crate::io::bits::Bits;

/// Turns shares into bits.
///
/// ```
/// use arith::coder::{Coder, Encoder, Rule, Share};
///
/// let mut encoder = Encoder::new(Coder::new(Rule::Nelson, 16)?);
/// encoder.encode(Share { low: 3, high: 4, total: 4 })?;
/// assert_eq!(encoder.finish().to_string(), "1101");
/// # Ok::<(), arith::coder::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Encoder {
    registers: Registers,
    pending: u64,
    bits: Bits,
}

/// The encoder just after it has narrowed or zoomed.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step<'a> {
    /// `None` for narrowing.
    pub zoom: Option<Zoom>,
    /// The bottom of the interval.
    pub low: u64,
    /// The top of the interval, which includes this value.
    pub high: u64,
    /// The bits that are owed after the next one, each its opposite.
    pub pending: u64,
    /// All the bits written so far.
    pub bits: &'a Bits,
}

impl Encoder {
    /// An encoder with the full interval.
    pub fn new(coder: Coder) -> Self {
        Self { registers: Registers::new(coder), pending: 0, bits: Bits::default() }
    }

    /// An encoder in the middle of a message. This is for the command, and no part of the API.
    #[cfg(feature = "cli")]
    #[doc(hidden)]
    pub fn resume(coder: Coder, low: u64, high: u64) -> Self {
        Self { registers: Registers { coder, low, high }, ..Self::new(coder) }
    }

    /// Takes the bits so far away. This is for the command, and no part of the API.
    #[cfg(feature = "cli")]
    #[doc(hidden)]
    pub fn take_bits(&mut self) -> Bits {
        std::mem::take(&mut self.bits)
    }

    /// Codes one symbol. After an error the encoder is as it was.
    ///
    /// # Errors
    ///
    /// [`Error::ZeroWidth`], [`Error::InvalidShare`] or [`Error::TotalTooLarge`] for a share that
    /// cannot be coded.
    pub fn encode(&mut self, share: Share) -> Result<(), Error> {
        self.trace(share, |_| {})
    }

    /// Codes one symbol, and shows `observe` each step.
    ///
    /// # Errors
    ///
    /// The errors of [`encode`](Self::encode).
    pub fn trace(&mut self, share: Share, mut observe: impl FnMut(Step<'_>)) -> Result<(), Error> {
        self.registers = self.registers.narrowed(share)?;
        observe(self.step(None));
        while let Some((zoom, _)) = self.registers.zoom() {
            match zoom {
                Zoom::E1 => self.settle(false),
                Zoom::E2 => self.settle(true),
                Zoom::E3 => self.pending += 1,
            }
            observe(self.step(Some(zoom)));
        }
        Ok(())
    }

    /// Ends with the bits that pick a quarter inside the interval, as the books print a message.
    ///
    /// A [`Rule::Nelson`] decoder reads further: for that rule, use
    /// [`finish_padded`](Self::finish_padded).
    pub fn finish(mut self) -> Bits {
        let upper = self.registers.low >= self.registers.quarter();
        if upper && self.registers.coder.rule == Rule::Bodden {
            // The zeros that would follow are what its decoder reads past the end.
            self.bits.push(true);
        } else {
            self.pending += 1;
            self.settle(upper);
        }
        self.bits
    }

    /// Finishes, and under [`Rule::Nelson`] adds one register of spare zeros.
    pub fn finish_padded(self) -> Bits {
        let Coder { rule, bits: width } = self.registers.coder;
        let mut bits = self.finish();
        if rule == Rule::Nelson {
            bits.push_many(0, width);
        }
        bits
    }

    fn settle(&mut self, bit: bool) {
        self.bits.push(bit);
        for _ in 0..std::mem::take(&mut self.pending) {
            self.bits.push(!bit);
        }
    }

    fn step(&self, zoom: Option<Zoom>) -> Step<'_> {
        let Registers { low, high, .. } = self.registers;
        Step { zoom, low, high, pending: self.pending, bits: &self.bits }
    }
}
