//! Reading and checking the count header: runs of `first`, `last` and their weights, then a zero.

use std::io::Read;

use super::format::MAX_TOTAL;
use super::weights::Weights;
use crate::error::{Damage, Error, Result};
use crate::io::tape::Tape;

/// What one byte of a header says. Runs are numbered from 1.
#[derive(Clone, Copy)]
#[doc(hidden)]
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only `explain` reads the fields"))]
pub enum HeaderByte {
    First { run: usize, byte: u8 },
    Last { run: usize, byte: u8 },
    Weight { byte: u8, weight: u8 },
    End,
}

/// Reads the header at `start`. Returns its weights and the offset after it.
pub fn read(tape: &mut Tape<impl Read>, start: u64) -> Result<(Weights, u64)> {
    parse(tape, start, |_| {})
}

/// A header, with the meaning of each of its bytes.
#[cfg(feature = "cli")]
#[allow(missing_docs, reason = "it is no part of the API")]
pub struct LabelledHeader {
    pub weights: Weights,
    pub meanings: Vec<HeaderByte>,
}

/// `None` unless `file` starts with a valid header.
#[cfg(feature = "cli")]
pub fn label_header(file: &[u8]) -> Option<LabelledHeader> {
    let mut meanings = Vec::new();
    let (weights, _) = parse(&mut Tape::new(file), 0, |meaning| meanings.push(meaning)).ok()?;
    Some(LabelledHeader { weights, meanings })
}

fn parse(
    tape: &mut Tape<impl Read>,
    start: u64,
    mut observe: impl FnMut(HeaderByte),
) -> Result<(Weights, u64)> {
    let mut byte_at = |offset| match tape.byte(offset) {
        Err(Error::Damaged { offset, .. }) => Err(Damage::TruncatedHeader.at(offset)),
        result => result,
    };
    let mut weights = Weights([0; 256]);
    let mut offset = start;
    let mut previous = None;
    for run in 1.. {
        let first = byte_at(offset)?;
        match previous {
            Some(_) if first == 0 => break,
            Some(last) if first <= last => return Err(Damage::RunOutOfOrder { first }.at(offset)),
            _ => {}
        }
        let last = byte_at(offset + 1)?;
        if first > last {
            return Err(Damage::BackwardRun { first, last }.at(offset));
        }
        observe(HeaderByte::First { run, byte: first });
        observe(HeaderByte::Last { run, byte: last });
        offset += 2;
        for byte in first..=last {
            let weight = byte_at(offset)?;
            observe(HeaderByte::Weight { byte, weight });
            weights.0[usize::from(byte)] = weight;
            offset += 1;
        }
        previous = Some(last);
    }
    observe(HeaderByte::End);
    match weights.total() {
        total if total > MAX_TOTAL => Err(Damage::TotalTooLarge { total }.at(start)),
        _ => Ok((weights, offset + 1)),
    }
}
