//! The BCJ filter for x86 code, of 32 or 64 bits: the operands of `CALL` and `JMP`.

use super::BcjDirection;
use super::repeats::{Repeats, is_enough};

/// The place of the next operand from `place` on: four bytes after `e8` or `e9` that end in `00` or
/// `ff`.
fn next_operand(bytes: &[u8], mut place: usize) -> Option<usize> {
    loop {
        let opcodes = bytes.get(place..bytes.len().checked_sub(4)?)?;
        place += opcodes.iter().position(|&byte| matches!(byte, 0xe8 | 0xe9))?;
        if matches!(bytes[place + 4], 0x00 | 0xff) {
            return Some(place + 1);
        }
        // No later operand may change the byte that was just tested.
        place += 4;
    }
}

/// Whether the filter would change anything in `bytes`.
pub fn has_operands(bytes: &[u8]) -> bool {
    next_operand(bytes, 0).is_some()
}

/// Filters `bytes`, which stand at `origin` in their block.
pub fn convert(bytes: &mut [u8], origin: usize, direction: BcjDirection) {
    let mut place = 0;
    while let Some(start) = next_operand(bytes, place) {
        convert_operand(&mut bytes[start..start + 4], origin + start - 1, direction);
        place = start + 4;
    }
}

/// Changes an operand as a number of 25 bits, so its top byte stays `00` or `ff`.
///
/// Targets are stored with their high bytes first, where they help to predict the low ones.
pub fn convert_operand(operand: &mut [u8], place: usize, direction: BcjDirection) {
    let moved = |bytes: [u8; 4]| {
        let number = direction.shift(u32::from_le_bytes(bytes), place);
        ((number << 7).cast_signed() >> 7).to_le_bytes()
    };
    let swapped = |[low, middle, high, sign]: [u8; 4]| [high, middle, low, sign];
    let bytes = [operand[0], operand[1], operand[2], operand[3]];
    operand.copy_from_slice(&match direction {
        BcjDirection::ToTargets => swapped(moved(bytes)),
        BcjDirection::ToDistances => moved(swapped(bytes)),
    });
}

/// Whether `bytes` are worth filtering.
pub fn pays(bytes: &[u8]) -> bool {
    let mut repeats = Repeats::new();
    let mut place = 0;
    while let Some(start) = next_operand(bytes, place) {
        repeats.add(u32::from_le_bytes(std::array::from_fn(|n| bytes[start + n])), start as u32);
        place = start + 4;
    }
    is_enough(repeats.gain(), bytes.len())
}
