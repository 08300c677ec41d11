//! Encoding, a tile at a time.
//!
//! A decoder does two things to its code: it subtracts a byte's offset, and it shifts in a word.
//! Both can be undone. So the encoder starts from a last code of 0 and goes backward: it adds each
//! offset, and shifts out each word. With digits for words, take a decoder that subtracts 7, takes
//! in a digit, and subtracts 25:
//!
//! ```text
//! encoder:  0 + 25 = 25    give out 5, keep 2    2 + 7 = 9
//! decoder:  9 - 7 = 2      take in 5, get 25     25 - 25 = 0
//! ```
//!
//! Going forward, the encoder would have written 7, and then had to carry 2 into that digit. Going
//! backward, a word is final when it is written. But the offsets depend on the ranges, which are
//! known only forward. So each tile is passed over both ways while it is in the cache, and only the
//! code that is left at its start is carried into the words before.

use std::io::Write;

use super::kernel;
use super::portable::{self, lanes_in};
use super::rows::{FIRST_ROWS, Notes, ShareTable, WIDE, WORD_BITS, Word16, lanes_for};
use crate::blocks::order0::table::WeightTable;
use crate::cpu::simd::Simd;
use crate::io::buffer::Buffer;

const TILE: usize = 32 << 10;

/// The buffers are kept from block to block.
#[derive(Default)]
pub struct RowEncoder {
    simd: Simd,
    pub output: Buffer,
    offsets: Buffer,
    /// The masks of every row of the block so far.
    masks: Vec<u64>,
}

impl RowEncoder {
    pub fn new(simd: Simd) -> Self {
        Self { simd, ..Self::default() }
    }

    /// Puts the parts of `prefix` and then the words of `segments` at the start of the output.
    /// Returns their length. Each segment starts in the first lane.
    pub fn encode(&mut self, segments: &[(&[u8], &WeightTable)], prefix: &[&[u8]]) -> usize {
        let size: usize = segments.iter().map(|(bytes, _)| bytes.len()).sum();
        let lanes = lanes_for(size);
        let start = prefix.iter().map(|part| part.len()).sum::<usize>();
        // A byte takes 12 bits at most, and a little more by rounding.
        let mut memory = std::mem::take(&mut self.output);
        let mut output = memory.room(start + 2 * (FIRST_ROWS + 1) * lanes + size / 8 * 13 + 16);
        for part in prefix {
            output.write_all(part).expect("there is room for the prefix");
        }
        let words: &mut [Word16] = output.as_chunks_mut().0;
        let mut count = FIRST_ROWS * lanes;
        words[..count].fill([0; 2]);
        self.offsets.room(size_of::<u32>() * size.min(TILE));
        self.masks.clear();
        self.masks.resize(FIRST_ROWS, u64::MAX >> (WIDE - lanes));

        let ranges = &mut [u32::MAX; WIDE][..lanes];
        for (bytes, table) in segments {
            let mut shares: ShareTable = [0; 256];
            for (byte, start, weight) in table.shares() {
                shares[usize::from(byte)] = weight << 16 | start;
            }
            for tile in bytes.chunks(TILE) {
                count = self.encode_tile(tile, &shares, ranges, words, count);
            }
        }
        self.output = memory;
        start + 2 * count
    }

    /// Adds the words of `bytes` to the first `count`, and returns the new count.
    #[allow(unused_variables, reason = "some processors have no kernel")]
    fn encode_tile(
        &mut self,
        bytes: &[u8],
        shares: &ShareTable,
        ranges: &mut [u32],
        words: &mut [Word16],
        count: usize,
    ) -> usize {
        let lanes = ranges.len();
        let first_row = self.masks.len();
        self.masks.resize(first_row + bytes.len().div_ceil(lanes), 0);
        let (earlier, masks) = self.masks.split_at_mut(first_row);
        let offsets: &mut [u32] =
            bytemuck::cast_slice_mut(&mut self.offsets[..size_of::<u32>() * bytes.len()]);
        // The vector kernels take the whole rows of a wide block, and the portable ones the rest.
        let simd = if lanes == WIDE { self.simd } else { Simd::Portable };
        let rows = if matches!(simd, Simd::Portable) { 0 } else { bytes.len() / WIDE };
        let (whole_masks, masks) = masks.split_at_mut(rows);
        let (whole_offsets, offsets) = offsets.split_at_mut(rows * WIDE);
        let (whole, rest) = bytes.split_at(rows * WIDE);

        let notes = Notes { offsets: whole_offsets, masks: whole_masks };
        kernel!(simd, forward(ranges, whole, shares, notes), ());
        portable::forward(ranges, rest, shares, Notes { offsets, masks });

        let added: usize =
            whole_masks.iter().chain(&*masks).map(|mask| mask.count_ones() as usize).sum();
        let codes = &mut [0; WIDE][..lanes];
        let before =
            portable::backward(codes, Notes { offsets, masks }, &mut words[..count + added]);
        let notes = Notes { offsets: whole_offsets, masks: whole_masks };
        // A kernel that stores eight words at a time disturbs the last words of earlier tiles.
        let kept: [Word16; 8] = std::array::from_fn(|index| before[count - 8 + index]);
        kernel!(simd, backward(codes, notes, before), ());
        words[count - 8..count].copy_from_slice(&kept);
        carry(codes, earlier, &mut words[..count]);
        count + added
    }
}

/// Adds each lane's code to the number that its words so far make up.
fn carry(codes: &mut [u32], masks: &[u64], words: &mut [Word16]) {
    let mut unfinished = codes.iter().rfold(0, |mask, &code| mask << 1 | u64::from(code != 0));
    let mut next = words.len();
    for &mask in masks.iter().rev() {
        if unfinished == 0 {
            break;
        }
        next -= mask.count_ones() as usize;
        for lane in lanes_in(mask & unfinished) {
            let word = &mut words[next + (mask & !(u64::MAX << lane)).count_ones() as usize];
            let (sum, overflow) = u16::from_le_bytes(*word).overflowing_add(codes[lane] as u16);
            *word = sum.to_le_bytes();
            codes[lane] = (codes[lane] >> WORD_BITS) + u32::from(overflow);
            unfinished ^= u64::from(codes[lane] == 0) << lane;
        }
    }
}
