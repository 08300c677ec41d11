//! A range coder with 64-bit registers, 32-bit words, and shares out of 2^16.

use std::hint::cold_path;

use super::vector::{Sixteen, Vector};
use crate::error::Flaw;

/// Between digits, the range is at least `2^WORD_BITS`.
const WORD_BITS: u32 = 32;

pub type Word32 = [u8; 4];

/// The start and the width of the share of `digit`. The last one ends at 2^16, which wraps to 0.
#[inline(always)]
fn share(starts: &Sixteen, digit: usize) -> (u64, u64) {
    let start = starts.0[digit % 16] as u16;
    let end = starts.0[(digit + 1) % 16] as u16;
    (start.into(), end.wrapping_sub(start).into())
}

pub struct RangeEncoder {
    low: u64,
    range: u64,
    words: Vec<Word32>,
}

impl RangeEncoder {
    pub fn new() -> Self {
        Self { low: 0, range: u64::MAX, words: Vec::new() }
    }

    #[inline(always)]
    pub fn encode(&mut self, starts: &Sixteen, digit: usize) {
        let step = self.range >> 16;
        let (start, width) = share(starts, digit);
        self.add(step * start);
        self.range = step * width;
        if self.range >> WORD_BITS == 0 {
            self.shift();
        }
    }

    /// Ends on the first number in the range whose second word is 0, and leaves that word out.
    pub fn finish(mut self) -> Vec<Word32> {
        self.add((1 << WORD_BITS) - 1);
        self.shift();
        self.words
    }

    #[inline(always)]
    fn add(&mut self, offset: u64) {
        let carry;
        (self.low, carry) = self.low.overflowing_add(offset);
        if carry {
            for word in self.words.iter_mut().rev() {
                *word = u32::from_le_bytes(*word).wrapping_add(1).to_le_bytes();
                if *word != [0; 4] {
                    break;
                }
            }
        }
    }

    #[inline(always)]
    fn shift(&mut self) {
        self.words.push(((self.low >> WORD_BITS) as u32).to_le_bytes());
        (self.low, self.range) = (self.low << WORD_BITS, self.range << WORD_BITS);
    }
}

pub struct RangeDecoder<'a> {
    /// The number, less the low end of the range.
    code: u64,
    range: u64,
    words: &'a [Word32],
    /// The words taken so far, with the one word of zeros past the end.
    taken: usize,
}

impl<'a> RangeDecoder<'a> {
    pub fn new(words: &'a [Word32]) -> Result<Self, Flaw> {
        let mut decoder = Self { code: 0, range: u64::MAX, words, taken: 0 };
        decoder.shift()?;
        decoder.shift()?;
        Ok(decoder)
    }

    #[inline(always)]
    pub fn decode<V: Vector>(&mut self, starts: &Sixteen) -> Result<usize, Flaw> {
        let step = self.range >> 16;
        let Ok(target) = u16::try_from(self.code / step) else {
            cold_path();
            return Err(Flaw::NoOwner);
        };
        let digit = V::load(starts).count_up_to(target).wrapping_sub(1) % 16;
        let (start, width) = share(starts, digit);
        self.code -= step * start;
        self.range = step * width;
        if self.range >> WORD_BITS == 0 {
            self.shift()?;
            self.range <<= WORD_BITS;
        }
        Ok(digit)
    }

    pub fn finish(&self) -> Result<(), Flaw> {
        if self.taken > self.words.len() { Ok(()) } else { Err(Flaw::WordsLeftOver) }
    }

    #[inline(always)]
    fn shift(&mut self) -> Result<(), Flaw> {
        let word = match self.words.get(self.taken) {
            Some(&word) => u32::from_le_bytes(word),
            None if self.taken == self.words.len() => 0,
            None => {
                cold_path();
                return Err(Flaw::WordsRunOut);
            }
        };
        self.code = self.code << WORD_BITS | u64::from(word);
        self.taken += 1;
        Ok(())
    }
}
