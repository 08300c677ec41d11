//! Decoding a block's words.

use super::portable;
use super::rows::{FIRST_ROWS, Lanes, Slots, WIDE, WORD_BITS, lanes_for};
use crate::cpu::simd::Simd;
use crate::error::Flaw;
use crate::framed::order0::TOTAL;
use crate::framed::order0::segment::Segment;

/// Slots are set this many at a time, and the next byte overwrites the excess. That spares branches.
const FILL: usize = 16;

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
    let (codes, ranges) = (&mut [0; WIDE][..count], &mut [u32::MAX; WIDE][..count]);
    for (index, &word) in first.iter().enumerate() {
        codes[index % count] =
            codes[index % count] << WORD_BITS | u32::from(u16::from_le_bytes(word));
    }
    let mut lanes = Lanes { codes, ranges, words };

    let mut table = [0; TOTAL as usize + FILL];
    for segment in segments {
        simd.vectorize(
            #[inline(always)]
            || {
                for (byte, start, weight) in segment.table.shares() {
                    let slot = (weight % TOTAL) << 20 | start << 8 | u32::from(byte);
                    table[start as usize..][..(weight as usize).next_multiple_of(FILL)]
                        .as_chunks_mut()
                        .0
                        .fill([slot; FILL]);
                }
            },
        );
        let slots: &Slots = table.first_chunk().expect("the table has room to spare");
        let bytes = output.split_off_mut(..segment.size).ok_or(Flaw::SegmentSize)?;
        if slots[0] >> 20 == 0 {
            // One byte has all the weight. After the first row, that changes no lane any more.
            let (row, rest) = bytes.split_at_mut(count.min(bytes.len()));
            portable::decode(&mut lanes, slots, row)?;
            rest.fill(slots[0] as u8);
            continue;
        }
        // The vector kernels stop before the words can run out, so they have one way to fail.
        let rows = match simd {
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2(proof) if count == WIDE => {
                super::avx2::decode(proof, &mut lanes, slots, bytes)
            }
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512(proof) if count == WIDE => {
                super::avx512::decode(proof, &mut lanes, slots, bytes)
            }
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Simd::Neon(proof) if count == WIDE => {
                super::neon::decode(proof, &mut lanes, slots, bytes)
            }
            _ => Some(0),
        };
        let done = rows.ok_or(Flaw::NoOwner)?;
        portable::decode(&mut lanes, slots, &mut bytes[done * WIDE..])?;
    }
    if !lanes.words.is_empty() {
        return Err(Flaw::WordsLeftOver);
    }
    if lanes.codes.iter().all(|&code| code == 0) { Ok(()) } else { Err(Flaw::CodeLeftOver) }
}
