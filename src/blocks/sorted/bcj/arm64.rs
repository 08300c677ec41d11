//! The BCJ filter for ARM64 code: `BL`, which calls, and `ADRP`, which finds a page of 4 KiB.

use super::BcjDirection;
use super::repeats::{Repeats, is_enough};

/// The bits of `BL` that hold its distance, in instructions.
const BL_DISTANCE: u32 = (1 << 26) - 1;
/// `ADRP` holds its distance, in pages, in two parts.
const ADRP_LOW: u32 = 0b11 << 29;
const ADRP_HIGH: u32 = 0x7ffff << 5;

fn is_bl(instruction: u32) -> bool {
    instruction >> 26 == 0b100101
}

fn is_adrp(instruction: u32) -> bool {
    instruction & 0x9f00_0000 == 0x9000_0000
}

/// Filters `bytes`, which stand at `origin` in their block. Instructions start at multiples of
/// four.
pub fn convert(bytes: &mut [u8], origin: usize, direction: BcjDirection) {
    let first = origin.next_multiple_of(4);
    let instructions = bytes.get_mut(first - origin..).unwrap_or_default().as_chunks_mut().0;
    for (place, bytes) in (first..).step_by(4).zip(instructions) {
        let old = u32::from_le_bytes(*bytes);
        if is_bl(old) {
            let number = direction.shift(old, place / 4);
            *bytes = (old & !BL_DISTANCE | number & BL_DISTANCE).to_le_bytes();
        } else if is_adrp(old) {
            let number =
                direction.shift((old & ADRP_HIGH) >> 3 | (old & ADRP_LOW) >> 29, place / 4096);
            let parts = number << 3 & ADRP_HIGH | number << 29 & ADRP_LOW;
            *bytes = (old & !(ADRP_HIGH | ADRP_LOW) | parts).to_le_bytes();
        }
    }
}

/// Whether `bytes`, which start with an instruction, are worth filtering.
pub fn pays(bytes: &[u8]) -> bool {
    let mut repeats = Repeats::new();
    for (place, &bytes) in (0..).zip(bytes.as_chunks().0) {
        let instruction = u32::from_le_bytes(bytes);
        if is_bl(instruction) {
            repeats.add(instruction, place);
        }
    }
    is_enough(repeats.gain(), bytes.len())
}
