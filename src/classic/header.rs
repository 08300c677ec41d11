//! Reading and checking the count header: runs of `first`, `last` and their weights, then a zero.

use std::io::Read;

use super::format::MAX_TOTAL;
use super::weights::Weights;
use crate::error::{Damage, Error};
use crate::io::tape::Tape;

/// Reads the header at `start`. Returns its weights and the offset after it.
pub fn read(tape: &mut Tape<impl Read>, start: u64) -> Result<(Weights, u64), Error> {
    let mut byte_at = |offset| match tape.byte(offset) {
        Err(Error::Damaged { offset, .. }) => Err(Damage::TruncatedHeader.at(offset)),
        result => result,
    };
    let mut weights = Weights([0; 256]);
    let mut offset = start;
    let mut previous = None;
    loop {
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
        offset += 2;
        for byte in first..=last {
            weights.0[usize::from(byte)] = byte_at(offset)?;
            offset += 1;
        }
        previous = Some(last);
    }
    match weights.total() {
        total if total > MAX_TOTAL => Err(Damage::TotalTooLarge { total }.at(start)),
        _ => Ok((weights, offset + 1)),
    }
}
