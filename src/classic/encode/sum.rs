//! The bit stream as one long sum.
//!
//! Each symbol adds its offset at a 16-bit window, and the window then moves right by its shift.
//! A carry takes the place of the textbook's pending bits. All later offsets together are less
//! than the current range, so any bit to the left of the window receives one carry at most.

use crate::classic::format::REGISTER_BITS;
use crate::classic::interval::Step;
use crate::io::bits;

/// How many steps fit one [`Term`].
pub const TERM_STEPS: usize = 4;

/// Room past the end, since bytes are read and written eight at a time.
const SLACK: usize = 32;

/// Up to [`TERM_STEPS`] steps, added up.
#[derive(Clone, Copy, Default)]
pub struct Term {
    /// The sum of the offsets, with the first window in the top 16 bits.
    fraction: u64,
    shift: u32,
}

impl Term {
    #[inline(always)]
    pub fn then(self, step: Step) -> Self {
        let offset = u64::from(step.offset) << (64 - REGISTER_BITS - self.shift);
        Self { fraction: self.fraction + offset, shift: self.shift + step.shift }
    }
}

/// A place in a sum, with what the window held when the sum had come that far.
#[derive(Clone, Copy)]
pub struct Mark {
    position: usize,
    window: u16,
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

    /// For vector code that does the work of [`extend`](Self::extend): the tip, how many of its
    /// bits lie ahead of the window, and the room that begins where the tip does.
    #[cfg(target_arch = "x86_64")]
    pub fn open<const ROOM: usize>(&mut self) -> (u64, u32, &mut [u8; ROOM]) {
        self.reserve(ROOM);
        (
            self.tip,
            self.ahead,
            self.bytes[self.len..].first_chunk_mut().expect("the room was reserved"),
        )
    }

    /// Takes the result of that work: `written` more bytes, the new tip, and the places in the
    /// room at which a carry left the tip.
    #[cfg(target_arch = "x86_64")]
    pub fn close(
        &mut self,
        written: usize,
        tip: u64,
        ahead: u32,
        carries: impl Iterator<Item = usize>,
    ) {
        for place in carries {
            increment(&mut self.bytes[..self.len + place]);
        }
        (self.len, self.tip, self.ahead) = (self.len + written, tip, ahead);
    }

    /// Starts again from nothing, with room for `steps` steps.
    pub fn clear(&mut self, steps: usize) {
        if self.bytes.len() < 2 * steps {
            self.bytes = vec![0; 2 * steps];
        }
        *self = Self { bytes: std::mem::take(&mut self.bytes), ..Self::default() };
    }

    pub fn mark(&self) -> Mark {
        Mark {
            position: 8 * self.len + self.ahead as usize,
            window: (self.tip << self.ahead >> 48) as u16,
        }
    }

    /// Adds every step that `other` took after `mark`.
    ///
    /// Those steps add up to less than the range at the mark. So their sum is the growth of the
    /// window there, modulo 2^16, followed by all the later bits of `other` as they stand.
    pub fn splice(&mut self, other: &mut Self, mark: Mark) {
        let count = other.mark().position - mark.position;
        let source = other.spill();
        let window = (bits::peek(source, mark.position) >> 48) as u16;
        self.push(Step { offset: window.wrapping_sub(mark.window).into(), shift: 0 });

        let (start, window_bits) = (self.mark().position, REGISTER_BITS as usize);
        self.reserve(count / 8 + SLACK);
        self.spill();
        bits::append(
            &mut self.bytes,
            start + window_bits,
            source,
            mark.position + window_bits,
            count,
        );
        self.len = (start + count) / 8 - 1;
        self.ahead = 8 + ((start + count) % 8) as u32;
        self.tip =
            bits::word_at(&self.bytes, self.len) & !(u64::MAX >> (self.ahead + REGISTER_BITS));
    }

    /// The whole sum as bytes, the tip included, with some bytes of no meaning after it.
    fn spill(&mut self) -> &[u8] {
        self.reserve(0);
        self.bytes[self.len..][..8].copy_from_slice(&self.tip.to_be_bytes());
        &self.bytes
    }

    fn reserve(&mut self, count: usize) {
        let needed = self.len + count + SLACK;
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
