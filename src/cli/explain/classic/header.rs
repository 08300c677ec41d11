//! A classic header, with the meaning of each byte.

use arith::internals::{HeaderByte, Weights, label_header};

use crate::cli::explain::symbol::Symbol;

pub struct LabelledHeader {
    pub weights: Weights,
    /// One for each byte.
    pub meanings: Vec<HeaderByte>,
}

impl LabelledHeader {
    /// `None` unless `file` starts with a header that `expand` accepts.
    pub fn of(file: &[u8]) -> Option<Self> {
        label_header(file).map(|(weights, meanings)| Self { weights, meanings })
    }

    pub fn len(&self) -> usize {
        self.meanings.len()
    }
}

pub fn in_words(meaning: HeaderByte) -> String {
    match meaning {
        HeaderByte::First { run, byte } => format!("run {run} starts at {}", Symbol::of_byte(byte)),
        HeaderByte::Last { run, byte } => format!("run {run} ends at {}", Symbol::of_byte(byte)),
        HeaderByte::Weight { byte, weight: 0 } => {
            format!("weight of {}, a gap that the run bridges", Symbol::of_byte(byte))
        }
        HeaderByte::Weight { byte, .. } => format!("weight of {}", Symbol::of_byte(byte)),
        HeaderByte::End => "no more runs".to_owned(),
    }
}
