//! The BCJ filter for x86-64 code: the operands of `CALL`, and the operands that are relative to
//! RIP.
//!
//! The filter leaves `JMP` alone. Most jumps stay within their function, and measure better as
//! distances.

use super::BcjDirection;
use super::repeats::{Repeats, is_enough};
use super::x86::convert_operand;

const CALL: u8 = 0xe8;
/// The last opcode bytes of the common instructions that address memory: moves, `LEA`, comparisons,
/// and indirect calls and jumps.
const ADDRESSING: [u8; 19] = [
    0x10, 0x11, 0x28, 0x29, 0x39, 0x3b, 0x63, 0x6f, 0x7e, 0x80, 0x83, 0x88, 0x89, 0x8b, 0x8d, 0xb6,
    0xc6, 0xc7, 0xff,
];

/// The place of the next operand from `place` on, and whether the operand is a call's.
fn next_operand(bytes: &[u8], mut place: usize) -> Option<(usize, bool)> {
    loop {
        let &[opcode, modrm] = bytes.get(place..)?.first_chunk()?;
        let is_relative = modrm & 0xc7 == 0x05 && ADDRESSING.contains(&opcode);
        if opcode != CALL && !is_relative {
            place += 1;
            continue;
        }
        let start = place + 1 + usize::from(is_relative);
        if matches!(bytes.get(start + 3)?, 0x00 | 0xff) {
            return Some((start, !is_relative));
        }
        // No later operand may change the byte that was just tested.
        place = start + 3;
    }
}

/// Filters `bytes`, which stand at `origin` in their block.
pub fn convert(bytes: &mut [u8], origin: usize, direction: BcjDirection) {
    let mut place = 0;
    while let Some((start, _)) = next_operand(bytes, place) {
        place = start + 4;
        convert_operand(&mut bytes[start..place], origin + place, direction);
    }
}

/// How many more of the operands that are relative to RIP would repeat after the filter. `None` if
/// `bytes` are not x86 code.
pub fn gain(bytes: &[u8]) -> Option<isize> {
    // This count compiles to vectors, and rules out nearly all that is not code.
    let could_call = |(&opcode, &top): (&u8, &u8)| (opcode == CALL) & (top.wrapping_add(1) < 2);
    let calls: u32 =
        bytes.iter().zip(bytes.get(4..)?).map(|pair| u32::from(could_call(pair))).sum();
    if !is_enough(calls as isize, bytes.len()) {
        return None;
    }
    let mut calls = Repeats::new();
    let mut others = Repeats::new();
    let mut place = 0;
    while let Some((start, is_call)) = next_operand(bytes, place) {
        let distance = u32::from_le_bytes(std::array::from_fn(|index| bytes[start + index]));
        if is_call { &mut calls } else { &mut others }.add(distance, start as u32);
        place = start + 4;
    }
    is_enough(calls.gain() + others.gain().max(0), bytes.len()).then_some(others.gain())
}
