//! The range coder of a slice: shares out of 2^16, and words in memory.

use std::hint::cold_path;

use super::vector::{Sixteen, Vector};
use crate::coder::range::step::{RangeCut, RangeDecoderState, RangeEncoderState, carry_into};
use crate::error::Flaw;

pub type Word32 = [u8; 4];

/// The share of `digit`, in units of `step`. The last one ends at 2^16, which wraps to 0.
#[inline(always)]
fn cut(starts: &Sixteen, digit: usize, step: u64) -> RangeCut {
    let start = starts.0[digit % 16] as u16;
    let end = starts.0[(digit + 1) % 16] as u16;
    RangeCut { offset: step * u64::from(start), width: step * u64::from(end.wrapping_sub(start)) }
}

pub struct DigitEncoder {
    state: RangeEncoderState,
    words: Vec<u32>,
}

impl DigitEncoder {
    pub fn new() -> Self {
        Self { state: RangeEncoderState::START, words: Vec::new() }
    }

    #[inline(always)]
    pub fn encode(&mut self, starts: &Sixteen, digit: usize) {
        self.narrow(cut(starts, digit, self.state.range >> 16));
    }

    /// Ends on the first number in the range whose second word is 0, and leaves that word out.
    pub fn finish(mut self) -> Vec<Word32> {
        self.narrow(RangeCut { offset: u32::MAX.into(), width: 1 });
        self.words.into_iter().map(u32::to_le_bytes).collect()
    }

    #[inline(always)]
    fn narrow(&mut self, cut: RangeCut) {
        if self.state.narrow(cut) {
            carry_into(&mut self.words);
        }
        if self.state.is_word_due() {
            self.words.push(self.state.shift());
        }
    }
}

pub struct DigitDecoder<'a> {
    state: RangeDecoderState,
    words: &'a [Word32],
    /// The words taken so far, with the one word of zeros past the end.
    taken: usize,
}

impl<'a> DigitDecoder<'a> {
    pub fn new(words: &'a [Word32]) -> Result<Self, Flaw> {
        let mut decoder = Self { state: RangeDecoderState::start(0), words, taken: 0 };
        decoder.shift()?;
        decoder.shift()?;
        decoder.state = RangeDecoderState::start(decoder.state.code);
        Ok(decoder)
    }

    #[inline(always)]
    pub fn decode<V: Vector>(&mut self, starts: &Sixteen) -> Result<usize, Flaw> {
        let step = self.state.range >> 16;
        let Ok(target) = u16::try_from(self.state.code / step) else {
            cold_path();
            return Err(Flaw::NoOwner);
        };
        let digit = V::load(starts).count_up_to(target).wrapping_sub(1) % 16;
        self.state.narrow(cut(starts, digit, step));
        if self.state.is_word_due() {
            self.shift()?;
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
        self.state.shift(word);
        self.taken += 1;
        Ok(())
    }
}
