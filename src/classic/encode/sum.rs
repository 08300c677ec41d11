//! The bit stream as one long sum.
//!
//! The stream is the binary fraction `low`, with every bit that zooming has shifted out put back in
//! front. Narrowing adds an offset to `low`, and a zoom moves the 16-bit window one place right.
//! So the stream is the sum of all offsets, each at the place where the window then stood. In
//! decimal, with a window of two digits that moves by one each time:
//!
//! ```text
//! 0.38      offset 38
//! 0.397     offset 17
//! 0.4015    offset 45, which carries: 39 becomes 40
//! ```
//!
//! The textbook coder holds "39" back as pending until no carry can come. Here "39" is written at
//! once, and the carry corrects the digits. This is carry propagation, as in G. N. N. Martin's
//! range coder. All later offsets together are less than the current range, so any bit to the left
//! of the window receives one carry at most.

use std::io::{self, Write};

use crate::classic::format::REGISTER_BITS;
use crate::classic::interval::SymbolStep;
use crate::classic::interval::unzoomed::{ByteBounds, Unzoomed};
use crate::io::bits;
use crate::io::carry::CarryWriter;

const WORTH_A_WRITE: usize = 48 << 10;

/// How many steps fit one [`Term`].
pub const TERM_STEPS: usize = 4;

/// Room past the end, since bytes are read and written eight at a time.
pub const SLACK: usize = 32;

/// Up to [`TERM_STEPS`] steps, added up.
#[derive(Clone, Copy, Default)]
pub struct Term {
    /// The sum of the offsets, with the first window in the top 16 bits.
    fraction: u64,
    shift: u32,
}

impl Term {
    /// Takes `interval` through `bytes`.
    #[inline(always)]
    pub fn of(bytes: &[u8; TERM_STEPS], interval: &mut Unzoomed, bounds: &ByteBounds) -> Self {
        let mut term = Self::default();
        for &byte in bytes {
            term = term.then(interval.step(bounds, byte));
        }
        term
    }

    #[inline(always)]
    fn then(self, step: SymbolStep) -> Self {
        let offset = u64::from(step.offset) << (64 - REGISTER_BITS) >> self.shift;
        Self { fraction: self.fraction + offset, shift: self.shift + step.shift }
    }
}

/// A place in a sum, with what the window held when the sum had come that far.
#[derive(Clone, Copy)]
pub struct SumMark {
    position: usize,
    window: u16,
}

/// The growing end of a sum that lies in a buffer. The sum's first byte is not part of the stream:
/// it catches a carry out of the rest.
#[derive(Clone, Copy)]
pub struct Tail {
    /// Where in the buffer the tail begins. From there on is room to write in.
    pub len: usize,
    /// The last bits: `ahead` of them, then the window, then zeros.
    pub bits: u64,
    /// From 8 to 15. A whole byte stays in the tail so that a carry seldom leaves it.
    pub ahead: u32,
}

impl Default for Tail {
    fn default() -> Self {
        Self::at(0)
    }
}

impl Tail {
    /// An empty sum that starts at `len`.
    pub fn at(len: usize) -> Self {
        Self { len, bits: 0, ahead: 8 }
    }

    /// Adds the `term` of each of `items`, in order. `bytes` needs room for eight bytes each, and
    /// eight more. An iterator of terms would not be inlined for sure.
    #[inline(always)]
    pub fn extend<T>(&mut self, bytes: &mut [u8], items: &[T], mut term: impl FnMut(&T) -> Term) {
        let Self { mut len, bits: mut tail, mut ahead } = *self;
        for item in items {
            let Term { fraction, shift } = term(item);
            let carry;
            (tail, carry) = tail.overflowing_add(fraction >> ahead);
            if carry {
                increment(&mut bytes[..len]);
            }
            bytes[len..len + 8].copy_from_slice(&tail.to_be_bytes());
            let overhang = fraction << (64 - ahead);
            let done = (ahead + shift - 8) & !7;
            let is_narrow = overhang == 0 && done < 64;
            tail = if is_narrow { tail << done } else { shift_wide(tail, overhang, done) };
            len += done as usize / 8;
            ahead = ahead + shift - done;
        }
        *self = Self { len, bits: tail, ahead };
    }

    pub fn mark(self) -> SumMark {
        let window = (self.bits << self.ahead >> 48) as u16;
        SumMark { position: 8 * self.len + self.ahead as usize, window }
    }

    /// Writes the tail to its place, so that `bytes` holds the whole sum.
    fn spill(self, bytes: &mut [u8]) {
        bytes[self.len..][..8].copy_from_slice(&self.bits.to_be_bytes());
    }
}

/// A sum with a buffer of its own.
#[derive(Default)]
pub struct Sum {
    bytes: Vec<u8>,
    tail: Tail,
}

impl Sum {
    /// Adds the `term` of each of `items`, in order.
    #[inline(always)]
    pub fn extend<T>(&mut self, items: &[T], term: impl FnMut(&T) -> Term) {
        self.reserve(8 * items.len());
        self.tail.extend(&mut self.bytes, items, term);
    }

    /// Adds one step.
    pub fn push(&mut self, step: SymbolStep) {
        self.extend(&[step], |&step| Term::default().then(step));
    }

    /// Moves the window on until every bit now before it has left the tail, padded to a byte.
    pub fn flush(&mut self) {
        let padding = self.tail.ahead.next_multiple_of(8) - self.tail.ahead;
        self.push(SymbolStep { offset: 0, shift: padding + 8 });
    }

    /// How many bits lie before the window, and have not been handed on.
    pub fn bits(&self) -> u64 {
        self.tail.mark().position.saturating_sub(8) as u64
    }

    /// Hands the bytes before the tail to `output`, if they are worth a write.
    pub fn skim(&mut self, output: &mut CarryWriter<impl Write>) -> io::Result<()> {
        if self.tail.len >= WORTH_A_WRITE { self.drain(output) } else { Ok(()) }
    }

    /// Hands on the bytes before the tail, and any carry that has left them since the last call.
    pub fn drain(&mut self, output: &mut CarryWriter<impl Write>) -> io::Result<()> {
        if self.tail.len == 0 {
            return Ok(());
        }
        let carry = std::mem::take(&mut self.bytes[0]) != 0;
        output.push(carry, &self.bytes[1..std::mem::replace(&mut self.tail.len, 1)])
    }

    /// Adds every step that the sum in `source` took from `mark` to `end`.
    ///
    /// Those steps add up to less than the range at the mark. So their sum is the growth of the
    /// window there, modulo 2^16, followed by all the later bits of `source` as they stand.
    #[inline(always)]
    pub fn splice(&mut self, source: &mut [u8], mark: SumMark, end: Tail) {
        let count = end.mark().position - mark.position;
        end.spill(source);
        let window = (bits::peek(source, mark.position) >> 48) as u16;
        self.push(SymbolStep { offset: window.wrapping_sub(mark.window).into(), shift: 0 });

        let start = self.tail.mark().position;
        let window_bits = REGISTER_BITS as usize;
        self.reserve(count / 8 + SLACK);
        self.tail.spill(&mut self.bytes);
        let from = mark.position + window_bits;
        bits::append(&mut self.bytes, start + window_bits, source, from, count);
        let len = (start + count) / 8 - 1;
        let ahead = 8 + ((start + count) % 8) as u32;
        let bits = bits::word_at(&self.bytes, len) & !(u64::MAX >> (ahead + REGISTER_BITS));
        self.tail = Tail { len, bits, ahead };
    }

    fn reserve(&mut self, count: usize) {
        let needed = self.tail.len + count + SLACK;
        if self.bytes.len() < needed {
            self.bytes.resize(needed, 0);
        }
    }
}

/// Adds one to a big-endian number.
#[cold]
pub fn increment(bytes: &mut [u8]) {
    for byte in bytes.iter_mut().rev() {
        *byte = byte.wrapping_add(1);
        if *byte != 0 {
            break;
        }
    }
}

/// The new tail when a term of rare symbols reaches past the old one.
#[cold]
fn shift_wide(tail: u64, overhang: u64, shift: u32) -> u64 {
    ((u128::from(tail) << 64 | u128::from(overhang)) << shift >> 64) as u64
}
