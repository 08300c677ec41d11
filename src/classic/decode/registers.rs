//! One decoder's registers while it works, and the step that the serial decoder and the portable
//! lanes share.
//!
//! A symbol is found from its *target*, `((value + 1) * total - 1) / range`. That division would
//! have to wait for the zooms of the symbol before. But a zoom doubles `value` and `range` alike,
//! so their ratio is known before the zooms: with the unread bits as binary places, the target is
//! `(code - start) * total / width`. For example, a code of 7.3 in the part from 5 to 9 lies at
//! `2.3 / 4` of the interval, and still does at `9.2 / 16` after two zooms. This early target
//! leaves out the `+ 1`, so it may be too low. The exact bounds then raise the target.

use crate::classic::format::REGISTER_BITS;
use crate::classic::interval::{Bounds, Interval};
use crate::io::bits;

/// All that a decoder remembers. Two equal cursors decode the same symbols from there on. Cursors
/// are ordered by their bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cursor {
    /// The next bit to read, counted from the start of the input.
    pub bit: u64,
    pub interval: Interval,
    /// `code - low`, which is always below `range`.
    pub value: u32,
}

impl Cursor {
    /// A decoder that begins at `bit`, where the input holds the 16 bits `code`.
    pub fn start(bit: u64, code: u32) -> Self {
        Self { bit: bit + u64::from(REGISTER_BITS), interval: Interval::FULL, value: code }
    }

    /// No decoder is in this state. It only comes before all those at `bit`, as a bound for a
    /// search.
    pub fn before(bit: u64) -> Self {
        Self { bit, interval: Interval { low: 0, range: 0 }, value: 0 }
    }

    /// The first bit of the byte that the cursor is in.
    #[inline(always)]
    pub fn origin(&self) -> u64 {
        self.bit / 8 * 8
    }

    /// Removes a symbol from the code. `next` holds the unread bits, at its top.
    #[inline(always)]
    pub fn remove(&mut self, bounds: Bounds, next: u64) {
        let step = self.interval.step(bounds);
        let code = u64::from(self.value - step.offset) << 32 | next >> 32;
        self.value = (code << step.shift >> 32) as u32;
        self.bit += u64::from(step.shift);
    }

    /// Where the code lies among the model's shares.
    #[inline(always)]
    pub fn target(&self, total: u32) -> usize {
        (((self.value + 1) * total - 1) / self.interval.range) as usize
    }
}

/// A way to compute `distance * total / width`, or a little less. `distance` has 16 binary places.
pub trait Divide: Copy {
    fn target(self, distance: u64, width: u32) -> usize;
}

#[derive(Clone, Copy)]
pub struct ByDivision {
    pub total: u32,
}

impl Divide for ByDivision {
    #[inline(always)]
    fn target(self, distance: u64, width: u32) -> usize {
        (((distance * u64::from(self.total)) >> 16) as u32 / width) as usize
    }
}

#[derive(Clone, Copy)]
pub struct ByTable<'a> {
    /// `total / width` for each width, with so many binary places.
    pub quotients: &'a [u32],
    pub places: u32,
}

impl Divide for ByTable<'_> {
    #[inline(always)]
    fn target(self, distance: u64, width: u32) -> usize {
        ((distance * u64::from(self.quotients[width as usize])) >> (self.places + 16)) as usize
    }
}

/// A cursor at work in a copy of its input.
#[derive(Clone, Copy)]
pub struct DecoderRegisters {
    pub interval: Interval,
    /// The value in the top 16 bits, then up to 48 of the unread bits, then zeros.
    code: u64,
    /// The next bit, counted from the start of the copy.
    pub bit: usize,
    /// The next symbol's target, or a little less.
    pub target: usize,
}

/// A symbol takes 16 bits at most, so one refill serves this many symbols.
pub const PER_REFILL: usize = 3;

impl DecoderRegisters {
    /// For a copy that starts with the byte that `cursor` is in.
    pub fn new(cursor: &Cursor, total: u32) -> Self {
        Self {
            interval: cursor.interval,
            code: u64::from(cursor.value) << 48,
            bit: (cursor.bit % 8) as usize,
            target: cursor.target(total),
        }
    }

    /// `origin` is the first bit of the copy.
    #[inline(always)]
    pub fn cursor(&self, origin: u64) -> Cursor {
        Cursor { bit: origin + self.bit as u64, interval: self.interval, value: self.value() }
    }

    #[inline(always)]
    pub fn value(&self) -> u32 {
        (self.code >> 48) as u32
    }

    /// Bits wrap around after `LIMIT` bytes of `input`, which spares a check of the bounds.
    #[inline(always)]
    pub fn refill<const LIMIT: usize>(&mut self, input: &[u8]) {
        self.code |= bits::peek(input, self.bit % (8 * LIMIT)) >> 16;
    }

    /// Removes a symbol, and does not update the target.
    #[inline(always)]
    pub fn remove(&mut self, bounds: Bounds) {
        let step = self.interval.step(bounds);
        self.code = (self.code - (u64::from(step.offset) << 48)) << step.shift;
        self.bit += step.shift as usize;
    }

    /// Removes the next symbol and returns its target, unless the target lies past `slots`.
    #[inline(always)]
    pub fn take(&mut self, slots: &[Bounds], divide: impl Divide) -> Option<usize> {
        loop {
            let target = self.target;
            let bounds = *slots.get(target)?;
            let (start, end) = self.interval.cut(bounds);
            if self.value() < end {
                self.target =
                    divide.target((self.code >> 32) - (u64::from(start) << 16), end - start);
                self.remove(bounds);
                return Some(target);
            }
            std::hint::cold_path();
            self.target += 1;
        }
    }
}
