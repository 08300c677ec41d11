//! A classic header, with the meaning of each byte.

use std::io::{self, Read};

use crate::cli::explain::symbol::Symbol;

/// No header has more runs than this, since each starts above the one before.
const MAX_RUNS: usize = 256;
/// The most that the weights may add up to, with 1 for the end symbol.
const MAX_TOTAL: u64 = 1 << 14;

#[derive(Clone, Copy)]
pub enum Field {
    First { run: usize, byte: u8 },
    Last { run: usize, byte: u8 },
    Weight { byte: u8, weight: u8 },
    End,
}

impl Field {
    pub fn value(self) -> u8 {
        match self {
            Self::First { byte, .. } | Self::Last { byte, .. } => byte,
            Self::Weight { weight, .. } => weight,
            Self::End => 0,
        }
    }

    pub fn meaning(self) -> String {
        match self {
            Self::First { run, byte } => format!("run {run} starts at {}", Symbol::of_byte(byte)),
            Self::Last { run, byte } => format!("run {run} ends at {}", Symbol::of_byte(byte)),
            Self::Weight { byte, weight: 0 } => {
                format!("weight of {}, a gap that the run bridges", Symbol::of_byte(byte))
            }
            Self::Weight { byte, .. } => format!("weight of {}", Symbol::of_byte(byte)),
            Self::End => "no more runs".to_owned(),
        }
    }
}

pub struct Header {
    /// One for each byte that was read.
    pub fields: Vec<Field>,
    pub weights: [u8; 256],
    /// Whether it is complete, its runs ascend, and the registers can take its total.
    pub is_valid: bool,
}

impl Header {
    /// Reads no further than the header, or than the first byte that shows it to be none.
    pub fn read(file: &mut impl Read) -> io::Result<Self> {
        let mut header = Self { fields: Vec::new(), weights: [0; 256], is_valid: false };
        match header.read_runs(file) {
            Ok(ascends) => header.is_valid = ascends && header.total() <= MAX_TOTAL,
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {}
            Err(error) => return Err(error),
        }
        Ok(header)
    }

    pub fn total(&self) -> u64 {
        1 + self.weights.iter().copied().map(u64::from).sum::<u64>()
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.fields.iter().map(|field| field.value()).collect()
    }

    /// Returns whether the runs ascend.
    fn read_runs(&mut self, file: &mut impl Read) -> io::Result<bool> {
        let mut next_byte = || {
            let mut byte = [0];
            file.read_exact(&mut byte).map(|()| byte[0])
        };
        let mut previous = None;
        for run in 1..=MAX_RUNS + 1 {
            let first = next_byte()?;
            if first == 0 && run > 1 {
                break;
            }
            self.fields.push(Field::First { run, byte: first });
            let last = next_byte()?;
            self.fields.push(Field::Last { run, byte: last });
            if first > last || Some(first) <= previous {
                return Ok(false);
            }
            for byte in first..=last {
                let weight = next_byte()?;
                self.fields.push(Field::Weight { byte, weight });
                self.weights[usize::from(byte)] = weight;
            }
            previous = Some(last);
        }
        self.fields.push(Field::End);
        Ok(true)
    }
}
