//! Finding the layout of some bytes, in two stages: first the words, and then a predictor for each
//! column.

pub mod predictors;
mod words;

use super::layout::{Layout, Shape};
use super::predict::Predictor;
use super::sample::Sample;
use crate::cpu::simd::Simd;

/// The records in the sample of each stage.
const FOR_WORDS: usize = 512;
const FOR_COLUMNS: usize = 1536;

/// A later candidate must gain this part of a bit for each record, which is above the error of a
/// sample.
const TO_BREAK_A_TIE: u32 = 32;

/// What the first stage finds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Words {
    pub shape: Shape,
    /// Where the first word starts. It is less than the width.
    pub start: usize,
    /// The predictor under which they showed.
    pub predictor: Predictor,
}

impl Words {
    /// Records of single bytes.
    pub fn bytes(record: usize, predictor: Predictor) -> Self {
        Self { shape: Layout::plain(record).shape, start: 0, predictor }
    }

    /// Where each word of a record starts.
    fn offsets(self) -> impl Iterator<Item = usize> {
        (self.start..self.start + self.shape.record).step_by(self.shape.width)
    }
}

/// Words, and the cost of each byte as those.
#[derive(Clone, Copy)]
pub struct Found {
    pub words: Words,
    pub rate: u32,
}

impl Found {
    /// Whether it is cheaper than `other` by more than one part in `margin` of its own cost.
    pub fn beats(self, other: Self, margin: u32) -> bool {
        self.rate + self.rate / margin < other.rate
    }
}

/// Its memory is kept from call to call.
pub struct Chooser {
    pub simd: Simd,
    pub sample: Sample,
    /// Room for the words of a column that is being mapped, and for their places in a dictionary.
    pub words: Vec<u64>,
    pub places: Vec<u32>,
}

impl Chooser {
    pub fn new(simd: Simd) -> Self {
        Self { simd, sample: Sample::new(simd), words: Vec::new(), places: Vec::new() }
    }
}
