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
/// Both need 8 bytes to spare after the bits, and the spare bytes of `target` are overwritten.
#[inline(always)]
pub fn append(target: &mut [u8], len: usize, source: &[u8], from: usize, count: usize) {
    let used = len % 8;
    let target = &mut target[len / 8..];
    target[0] = target[0] & !(0xff >> used) | (peek(source, from) >> 56) as u8 >> used;
    let from = from + 8 - used;
    let source = &source[from / 8..];
    let skip = from % 8;
    for ((target, &high), &low) in
        target[1..][..count.div_ceil(8)].iter_mut().zip(source).zip(&source[1..])
    {
        *target = high << skip | low >> 1 >> (7 - skip);
    }
}

/// A growing string of bits, packed into bytes from the most significant bit. Shown as `0101`.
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

    /// Appends the low `count` bits of `number`, 32 at most.
    pub(crate) fn push_many(&mut self, number: u32, count: u32) {
        let used = self.len % 8;
        let last = if used > 0 { self.bytes.pop() } else { None };
        let word =
            u64::from(last.unwrap_or(0)) << 56 | u64::from(number) << 32 << (32 - count) >> used;
        self.len += count as usize;
        self.bytes.extend(word.to_be_bytes());
        self.bytes.truncate(self.len.div_ceil(8));
    }

    /// How many bits there are.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The bits, one at a time.
    pub fn iter(&self) -> impl Iterator<Item = bool> {
        unpack(&self.bytes).take(self.len)
    }

    /// The bits, with zeros up to a byte boundary.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }
}

impl std::fmt::Display for Bits {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(&self.iter().map(|bit| if bit { '1' } else { '0' }).collect::<String>())
    }
}

/// Reads numbers of up to 32 bits.
pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// The next 32 bits, with zeros past the end.
    pub fn peek(&self) -> u32 {
        let rest = &self.bytes[self.position / 8..];
        let padded = || std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0));
        (peek(&rest.first_chunk::<8>().copied().unwrap_or_else(padded), self.position % 8) >> 32)
            as u32
    }

    /// The next `count` bits; `None` if there are fewer, or `count` is above 32.
    pub fn read(&mut self, count: u32) -> Option<u32> {
        let end = self.position + count as usize;
        if count > 32 || end > 8 * self.bytes.len() {
            return None;
        }
        let number = self.peek().unbounded_shr(32 - count);
        self.position = end;
        Some(number)
    }

    /// The bytes after the current one; `None` unless the rest of the current byte is zeros.
    pub fn finish(mut self) -> Option<&'a [u8]> {
        let padding = self.read((self.position.wrapping_neg() % 8) as u32)?;
        (padding == 0).then(|| &self.bytes[self.position / 8..])
    }
}

/// The bits of `bytes`, one at a time, the most significant first.
pub fn unpack(bytes: &[u8]) -> impl Iterator<Item = bool> {
    bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1 == 1))
}
