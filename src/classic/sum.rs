//! The bit stream as one long sum.
//!
//! Each symbol adds its offset at a 16-bit window, and the window then moves right by its shift.
//! A carry takes the place of the textbook's pending bits. All later offsets together are less
//! than the current range, so any bit to the left of the window receives one carry at most.

use super::REGISTER_BITS;
use super::interval::Step;

/// How many steps fit one [`Term`].
pub const TERM_STEPS: usize = 4;

/// Up to [`TERM_STEPS`] steps, added up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Term {
    /// The sum of the offsets, with the first window in the top 16 bits.
    pub fraction: u64,
    pub shift: u32,
}

impl Term {
    #[inline(always)]
    pub fn then(self, step: Step) -> Self {
        let offset = u64::from(step.offset) << (64 - REGISTER_BITS - self.shift);
        Self { fraction: self.fraction + offset, shift: self.shift + step.shift }
    }
}

/// The sum so far. Its first byte is not part of the stream: it catches a carry out of the rest.
pub struct Sum {
    /// `bytes[..len]` lie before the tip. The rest is room to write in.
    bytes: Vec<u8>,
    len: usize,
    /// The last bits: `ahead` of them, then the window, then zeros.
    tip: u64,
    /// From 8 to 15. A whole byte stays in the tip so that a carry seldom leaves it.
    ahead: u32,
}

impl Default for Sum {
    fn default() -> Self {
        Self { bytes: Vec::new(), len: 0, tip: 0, ahead: 8 }
    }
}

impl Sum {
    /// Adds `terms`, in order.
    #[inline(always)]
    pub fn extend(&mut self, terms: impl ExactSizeIterator<Item = Term>) {
        self.reserve(8 * terms.len());
        let (bytes, mut len, mut tip, mut ahead) =
            (&mut self.bytes[..], self.len, self.tip, self.ahead);
        for Term { fraction, shift } in terms {
            let carry;
            (tip, carry) = tip.overflowing_add(fraction >> ahead);
            if carry {
                increment(&mut bytes[..len]);
            }
            bytes[len..len + 8].copy_from_slice(&tip.to_be_bytes());
            let overhang = fraction << (64 - ahead);
            let done = (ahead + shift - 8) & !7;
            tip = if overhang == 0 && done < 64 {
                tip << done
            } else {
                shift_wide(tip, overhang, done)
            };
            len += done as usize / 8;
            ahead = ahead + shift - done;
        }
        (self.len, self.tip, self.ahead) = (len, tip, ahead);
    }

    /// Adds one step.
    pub fn push(&mut self, step: Step) {
        self.extend([Term::default().then(step)].into_iter());
    }

    /// Moves the window on until every bit now before it has left the tip, padded to a byte.
    pub fn flush(&mut self) {
        self.push(Step { offset: 0, shift: self.ahead.next_multiple_of(8) - self.ahead + 8 });
    }

    /// Takes the bytes before the tip, and whether a carry has left them since the last call.
    pub fn take(&mut self) -> (bool, &[u8]) {
        if self.len == 0 {
            return (false, &[]);
        }
        let carry = std::mem::take(&mut self.bytes[0]) != 0;
        (carry, &self.bytes[1..std::mem::replace(&mut self.len, 1)])
    }

    fn reserve(&mut self, count: usize) {
        let needed = self.len + count + 16;
        if self.bytes.len() < needed {
            self.bytes.resize(needed, 0);
        }
    }
}

/// Adds one to a big-endian number.
#[cold]
fn increment(bytes: &mut [u8]) {
    for byte in bytes.iter_mut().rev() {
        *byte = byte.wrapping_add(1);
        if *byte != 0 {
            break;
        }
    }
}

/// The new tip when a term of rare symbols reaches past the old one.
#[cold]
fn shift_wide(tip: u64, overhang: u64, shift: u32) -> u64 {
    ((u128::from(tip) << 64 | u128::from(overhang)) << shift >> 64) as u64
}
