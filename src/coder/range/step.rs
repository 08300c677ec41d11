//! The step of a range coder with 64-bit registers and 32-bit words. Sorted blocks take it too.
//!
//! A message is one long number, and each symbol adds an offset to it. The registers are a window
//! on the last 64 bits. Once the range fits the lower half of the window, the upper half can change
//! only by a carry, so it is shifted out as a word.

/// Between symbols, the range is at least `2^WORD_BITS`.
pub const WORD_BITS: u32 = 32;

/// The part of the range that a symbol keeps.
#[derive(Clone, Copy)]
pub struct RangeCut {
    pub offset: u64,
    pub width: u64,
}

#[derive(Clone, Copy)]
pub struct RangeEncoderState {
    pub low: u64,
    pub range: u64,
}

impl RangeEncoderState {
    pub const START: Self = Self { low: 0, range: u64::MAX };

    /// Returns whether a carry has left the window. It belongs in the words that are out.
    #[inline(always)]
    pub fn narrow(&mut self, RangeCut { offset, width }: RangeCut) -> bool {
        let carry;
        (self.low, carry) = self.low.overflowing_add(offset);
        self.range = width;
        carry
    }

    #[inline(always)]
    pub fn is_word_due(self) -> bool {
        self.range >> WORD_BITS == 0
    }

    /// Returns the word that leaves the window.
    #[inline(always)]
    pub fn shift(&mut self) -> u32 {
        let word = (self.low >> WORD_BITS) as u32;
        self.low <<= WORD_BITS;
        self.range <<= WORD_BITS;
        word
    }
}

/// Adds 1 to the number whose digits are `words`. Returns whether the carry has passed them all.
#[inline]
pub fn carry_into(words: &mut [u32]) -> bool {
    words.iter_mut().rev().all(|word| {
        *word = word.wrapping_add(1);
        *word == 0
    })
}

#[derive(Clone, Copy)]
pub struct RangeDecoderState {
    /// The message's number, less the encoder's `low`.
    pub code: u64,
    pub range: u64,
}

impl RangeDecoderState {
    /// For a message whose first two words are `code`.
    pub fn start(code: u64) -> Self {
        Self { code, range: RangeEncoderState::START.range }
    }

    /// The cut must hold the code.
    #[inline(always)]
    pub fn narrow(&mut self, RangeCut { offset, width }: RangeCut) {
        self.code -= offset;
        self.range = width;
    }

    #[inline(always)]
    pub fn is_word_due(self) -> bool {
        self.range >> WORD_BITS == 0
    }

    #[inline(always)]
    pub fn shift(&mut self, word: u32) {
        self.code = self.code << WORD_BITS | u64::from(word);
        self.range <<= WORD_BITS;
    }
}
