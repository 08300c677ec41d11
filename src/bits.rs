//! Bit strings, most significant bit first.

/// The 64 bits from byte `index` on, which must all be there.
#[inline(always)]
pub fn word_at(bytes: &[u8], index: usize) -> u64 {
    let mut word = [0; 8];
    word.copy_from_slice(&bytes[index..index + 8]);
    u64::from_be_bytes(word)
}

/// At least 57 bits from bit `position` on, at the top of the result.
#[inline(always)]
pub fn peek(bytes: &[u8], position: usize) -> u64 {
    word_at(bytes, position / 8) << (position % 8)
}

/// Copies `count` bits of `source`, from bit `from` on, to follow the first `len` bits of `target`.
///
/// Both need 8 bytes to spare after that, and those of `target` are overwritten.
pub fn append(target: &mut [u8], len: usize, source: &[u8], from: usize, count: usize) {
    let used = len % 8;
    let target = &mut target[len / 8..];
    target[0] = target[0] & !(0xff >> used) | (peek(source, from) >> 56) as u8 >> used;
    let from = from + 8 - used;
    let (source, skip) = (&source[from / 8..], from % 8);
    for ((target, &high), &low) in
        target[1..][..count.div_ceil(8)].iter_mut().zip(source).zip(&source[1..])
    {
        *target = high << skip | low >> 1 >> (7 - skip);
    }
}

/// A growing string of bits, packed into bytes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bits {
    bytes: Vec<u8>,
    len: usize,
}

impl Bits {
    /// Appends one bit.
    pub fn push(&mut self, bit: bool) {
        if self.len.is_multiple_of(8) {
            self.bytes.push(0);
        }
        self.bytes[self.len / 8] |= u8::from(bit) << (7 - self.len % 8);
        self.len += 1;
    }

    /// The bits, with zeros up to a byte boundary.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }
}

/// The bits of `bytes`, one at a time.
pub fn unpack(bytes: &[u8]) -> impl Iterator<Item = bool> {
    bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1 == 1))
}
