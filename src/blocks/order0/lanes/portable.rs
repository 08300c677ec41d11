//! The kernels, one lane at a time. These kernels also take narrow blocks, and a last row that is
//! short.
//!
//! The encoder reads its table in a loop of its own, so that the compiler can use vectors for the
//! rest.

use std::hint::select_unpredictable as select;

use super::rows::{Lanes, Notes, ShareTable, Slots, WIDE, WORD_BITS, Word16};
use crate::blocks::order0::{TOTAL, TOTAL_BITS};
use crate::error::Flaw;

/// Narrows the ranges, and makes the notes.
pub fn forward(ranges: &mut [u32], bytes: &[u8], shares: &ShareTable, notes: Notes<'_>) {
    let rows = bytes.chunks(ranges.len()).zip(notes.offsets.chunks_mut(ranges.len()));
    for ((row, offsets), mask) in rows.zip(notes.masks) {
        *mask = refills(&ranges[..row.len()]);
        for (share, &byte) in offsets.iter_mut().zip(row) {
            *share = shares[usize::from(byte)];
        }
        for (range, offset) in ranges.iter_mut().zip(&mut offsets[..row.len()]) {
            let step = select(*range >> WORD_BITS == 0, *range << WORD_BITS, *range) >> TOTAL_BITS;
            let share = *offset;
            *offset = step * (share & 0xffff);
            *range = step * (share >> 16);
        }
    }
}

/// Undoes the steps of the decoder: puts each offset back, and gives back each word that was taken
/// in. The words end where `words` does. Returns what is left of `words` before them.
pub fn backward<'a>(
    codes: &mut [u32],
    notes: Notes<'_>,
    mut words: &'a mut [Word16],
) -> &'a mut [Word16] {
    for (offsets, &mask) in notes.offsets.chunks(codes.len()).zip(&*notes.masks).rev() {
        for (code, offset) in codes.iter_mut().zip(offsets) {
            *code += offset;
        }
        let row;
        (words, row) = words.split_at_mut(words.len() - mask.count_ones() as usize);
        for (word, lane) in row.iter_mut().zip(lanes_in(mask)) {
            *word = (codes[lane] as u16).to_le_bytes();
            codes[lane] >>= WORD_BITS;
        }
    }
    words
}

/// Fills `output`.
pub fn decode(lanes: &mut Lanes<'_>, slots: &Slots, output: &mut [u8]) -> Result<(), Flaw> {
    let Lanes { codes, ranges, words } = lanes;
    for row in output.chunks_mut(codes.len()) {
        for lane in lanes_in(refills(&ranges[..row.len()])) {
            let word = *words.split_off_first().ok_or(Flaw::WordsRunOut)?;
            codes[lane] = codes[lane] << WORD_BITS | u32::from(u16::from_le_bytes(word));
            ranges[lane] <<= WORD_BITS;
        }
        for ((byte, code), range) in row.iter_mut().zip(&mut **codes).zip(&mut **ranges) {
            let step = *range >> TOTAL_BITS;
            let slot = *slots.get((*code / step) as usize).ok_or(Flaw::NoOwner)?;
            *byte = slot as u8;
            *code -= step * (slot >> 8 & 0xfff);
            *range = step * if slot >> 20 == 0 { TOTAL } else { slot >> 20 };
        }
    }
    Ok(())
}

/// A bit for each lane that must take in a word.
fn refills(ranges: &[u32]) -> u64 {
    ranges.iter().rfold(0, |mask, &range| mask << 1 | u64::from(range >> WORD_BITS == 0))
}

/// The set bits of `mask`, from the lowest.
pub fn lanes_in(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (mask != 0).then(|| mask.trailing_zeros() as usize % WIDE)?;
        mask &= mask - 1;
        Some(lane)
    })
}
