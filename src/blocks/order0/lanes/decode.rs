//! Decoding a block's words.

use super::rows::{FIRST_ROWS, Lanes, Row, Slots, WIDE, WORD_BITS, lanes_for};
use super::{kernel, portable};
use crate::blocks::order0::TOTAL;
use crate::blocks::order0::segment::Segment;
use crate::cpu::simd::Simd;
use crate::error::Flaw;

/// Slots are set this many at a time, which spares branches. The next byte overwrites the excess.
const FILL: usize = 16;

/// More rows than this are worth a copy of the last words.
const MANY_ROWS: usize = 4;

/// Fills `output`, which the segments cover exactly.
pub fn decode(
    words: &[u8],
    segments: &[Segment],
    mut output: &mut [u8],
    simd: Simd,
) -> Result<(), Flaw> {
    let (words, []) = words.as_chunks() else { return Err(Flaw::PartOfAWord) };
    let count = lanes_for(output.len());
    let (first, words) = words.split_at_checked(FIRST_ROWS * count).ok_or(Flaw::WordsRunOut)?;
    let codes = &mut [0; WIDE][..count];
    let ranges = &mut [u32::MAX; WIDE][..count];
    for (index, &word) in first.iter().enumerate() {
        let code = &mut codes[index % count];
        *code = *code << WORD_BITS | u32::from(u16::from_le_bytes(word));
    }
    let mut lanes = Lanes { codes, ranges, words };

    let mut table = [0; TOTAL as usize + FILL];
    for segment in segments {
        simd.vectorize(
            #[inline(always)]
            || {
                for (byte, start, weight) in segment.table.shares() {
                    let slot = (weight % TOTAL) << 20 | start << 8 | u32::from(byte);
                    let groups = table[start as usize..].as_chunks_mut().0;
                    groups[..(weight as usize).div_ceil(FILL)].fill([slot; FILL]);
                }
            },
        );
        let slots: &Slots = table.first_chunk().expect("the table has room to spare");
        let bytes = output.split_off_mut(..segment.size).ok_or(Flaw::SegmentSize)?;
        if slots[0] >> 20 == 0 {
            // One byte has all the weight. After the first row, that byte changes no lane any more.
            let (row, rest) = bytes.split_at_mut(count.min(bytes.len()));
            portable::decode(&mut lanes, slots, row)?;
            rest.fill(slots[0] as u8);
            continue;
        }
        // The vector kernels stop before the words can run out, so they have one way to fail.
        let mut done = in_vectors(&mut lanes, slots, bytes, simd).ok_or(Flaw::NoOwner)?;
        if count == WIDE && lanes.words.len() < WIDE && bytes.len() / WIDE > done + MANY_ROWS {
            done +=
                on_the_last_words(&mut lanes, slots, &mut bytes[done * WIDE..], simd).unwrap_or(0);
        }
        portable::decode(&mut lanes, slots, &mut bytes[done * WIDE..])?;
    }
    if !lanes.words.is_empty() {
        return Err(Flaw::WordsLeftOver);
    }
    if lanes.codes.iter().all(|&code| code == 0) { Ok(()) } else { Err(Flaw::CodeLeftOver) }
}

/// Decodes whole rows while enough words are left to load at once. Returns how many, or `None` if a
/// target has no owner.
#[allow(unused_variables, reason = "some processors have no kernel")]
fn in_vectors(lanes: &mut Lanes<'_>, slots: &Slots, bytes: &mut [u8], simd: Simd) -> Option<usize> {
    let rows: &mut [Row] = bytes.as_chunks_mut().0;
    let simd = if lanes.codes.len() == WIDE { simd } else { Simd::Portable };
    kernel!(simd, decode(lanes, slots, rows), Some(0))
}

/// Where one byte is very likely, the last few words last for thousands of rows. The vector kernels
/// take those words from a padded copy. After any flaw the lanes are as they were, so that the
/// portable code can name the flaw.
fn on_the_last_words(
    lanes: &mut Lanes<'_>,
    slots: &Slots,
    bytes: &mut [u8],
    simd: Simd,
) -> Option<usize> {
    let mut padded = [[0; 2]; 2 * WIDE];
    padded[..lanes.words.len()].copy_from_slice(lanes.words);
    let codes = &mut lanes.codes.to_vec();
    let ranges = &mut lanes.ranges.to_vec();
    let mut copy = Lanes { codes, ranges, words: &padded };
    let rows = in_vectors(&mut copy, slots, bytes, simd)?;
    lanes.words = lanes.words.get(padded.len() - copy.words.len()..)?;
    lanes.codes.copy_from_slice(codes);
    lanes.ranges.copy_from_slice(ranges);
    Some(rows)
}
