//! The textbook coder with 16-bit registers: one bit and one division at a time.

use crate::bits::Bits;

const QUARTER: u32 = 0x4000;
const HALF: u32 = 2 * QUARTER;

/// A symbol owns `low..high` out of `total`.
#[derive(Clone, Copy)]
pub struct Share {
    pub low: u32,
    pub high: u32,
    pub total: u32,
}

struct Registers {
    low: u32,
    high: u32,
}

impl Registers {
    const FULL: Self = Self { low: 0, high: 0xffff };

    fn narrow(&mut self, share: Share) {
        let range = self.high - self.low + 1;
        self.high = self.low + range * share.high / share.total - 1;
        self.low += range * share.low / share.total;
    }

    /// Doubles the interval if it fits the lower, upper or middle half; returns that half's base.
    fn zoom(&mut self) -> Option<u32> {
        let base = [0, HALF, QUARTER]
            .into_iter()
            .find(|&base| self.low >= base && self.high < base + HALF)?;
        self.low = 2 * (self.low - base);
        self.high = 2 * (self.high - base) + 1;
        Some(base)
    }
}

pub struct Encoder {
    registers: Registers,
    pending: u64,
    bits: Bits,
}

impl Encoder {
    pub fn new() -> Self {
        Self { registers: Registers::FULL, pending: 0, bits: Bits::default() }
    }

    pub fn encode(&mut self, share: Share) {
        self.registers.narrow(share);
        while let Some(base) = self.registers.zoom() {
            match base {
                QUARTER => self.pending += 1,
                _ => self.settle(base == HALF),
            }
        }
    }

    pub fn finish(mut self) -> Bits {
        self.pending += 1;
        self.settle(self.registers.low >= QUARTER);
        self.bits
    }

    fn settle(&mut self, bit: bool) {
        self.bits.push(bit);
        for _ in 0..std::mem::take(&mut self.pending) {
            self.bits.push(!bit);
        }
    }
}

/// Its methods return `None` when the bits run out.
pub struct Decoder<I> {
    registers: Registers,
    code: u32,
    bits: I,
}

impl<I: Iterator<Item = bool>> Decoder<I> {
    pub fn new(mut bits: I) -> Option<Self> {
        let code = (0..16).try_fold(0, |code, _| Some(2 * code + u32::from(bits.next()?)))?;
        Some(Self { registers: Registers::FULL, code, bits })
    }

    pub fn target(&self, total: u32) -> u32 {
        let Registers { low, high } = self.registers;
        ((self.code - low + 1) * total - 1) / (high - low + 1)
    }

    pub fn remove(&mut self, share: Share) -> Option<()> {
        self.registers.narrow(share);
        while let Some(base) = self.registers.zoom() {
            self.code = 2 * (self.code - base) + u32::from(self.bits.next()?);
        }
        Some(())
    }
}
