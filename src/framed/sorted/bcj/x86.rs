//! The BCJ filter for x86 code, of 32 or 64 bits: the operands of `CALL` and `JMP`.

use super::repeats::{Repeats, is_enough};

/// The place of the next operand from `place` on: four bytes after `e8` or `e9` that end in `00` or `ff`.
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

/// Changes each operand as a number of 25 bits, given its opcode's place. The top byte stays `00` or `ff`.
fn convert(bytes: &mut [u8], change: impl Fn([u8; 4], u32) -> [u8; 4]) {
    let mut place = 0;
    while let Some(start) = next_operand(bytes, place) {
        let operand = &mut bytes[start..start + 4];
        operand.copy_from_slice(&change(
            [operand[0], operand[1], operand[2], operand[3]],
            start as u32 - 1,
        ));
        place = start + 4;
    }
}

fn extend_sign(number: u32) -> [u8; 4] {
    ((number << 7) as i32 >> 7).to_le_bytes()
}

/// Targets are stored with their high bytes first, where they help to predict the low ones.
pub fn apply(bytes: &mut [u8]) {
    convert(bytes, |distance, place| {
        let [a, b, c, sign] = extend_sign(u32::from_le_bytes(distance).wrapping_add(place));
        [c, b, a, sign]
    });
}

pub fn undo(bytes: &mut [u8]) {
    convert(bytes, |[c, b, a, sign], place| {
        extend_sign(u32::from_le_bytes([a, b, c, sign]).wrapping_sub(place))
    });
}

/// Whether `bytes` are worth filtering.
pub fn pays(bytes: &[u8]) -> bool {
    let (mut repeats, mut place) = (Repeats::new(), 0);
    while let Some(start) = next_operand(bytes, place) {
        repeats.add(u32::from_le_bytes(std::array::from_fn(|n| bytes[start + n])), start as u32);
        place = start + 4;
    }
    is_enough(repeats.gain(), bytes.len())
}
