//! The filter for x86 programs. A call or a jump holds the distance to its target, which differs
//! from place to place. The target itself repeats, and so compresses better.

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

/// Whether targets repeat more often than distances do, as they do in programs and nowhere else.
pub fn pays(bytes: &[u8]) -> bool {
    const BITS: u32 = 10;
    let (mut seen, mut repeats, mut place) = ([[0u32; 1 << BITS]; 2], [0; 2], 0);
    while let Some(start) = next_operand(bytes, place) {
        let distance = u32::from_le_bytes(std::array::from_fn(|n| bytes[start + n]));
        for (way, number) in [distance, distance.wrapping_add(start as u32)].into_iter().enumerate()
        {
            let slot = &mut seen[way][(number.wrapping_mul(0x9e37_79b1) >> (32 - BITS)) as usize];
            repeats[way] += usize::from(std::mem::replace(slot, number) == number);
        }
        place = start + 4;
    }
    repeats[1] > repeats[0] + 8 + bytes.len() / 8192
}
