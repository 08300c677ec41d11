//! The interval, and the two things that happen to it: narrowing and zooming.
//!
//! Between symbols the interval holds the middle of the registers and is wider than a quarter of
//! their span. So with a total of at most a quarter, every count of 1 still gets a part.

use super::{Error, Order, Share};

/// The three classic variants. They differ in narrowing, finishing, and reading past the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// Nelson's ARITH.C (1991), usually with 16 bits. Multiplies, then divides. Reading past the
    /// end is an error, so spare zeros follow a message.
    Nelson,
    /// Witten, Neal and Cleary (1987), usually with 16 bits. Like Nelson's rule, but reads ones
    /// past the end.
    Witten,
    /// Bodden, Clasen and Kneis (2007), usually with 31 bits. Divides first, which leaves the top
    /// of the interval unused. Reads zeros past the end, so its finish can be a single 1.
    ///
    /// **Only zeros may follow a message.** Any other bits there can give wrong symbols and no
    /// error. If other data comes next, store the message's length and hand the decoder only that
    /// much.
    Bodden,
}

impl Rule {
    /// How the rule's authors stack their symbols. A coder works with either order.
    pub fn order(self) -> Order {
        if self == Self::Witten { Order::FirstAtTop } else { Order::FirstAtBottom }
    }
}

/// A rule and a register width.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coder {
    pub(super) rule: Rule,
    pub(super) bits: u32,
}

impl Coder {
    /// Registers can have from 4 to 32 `bits`.
    ///
    /// # Errors
    ///
    /// [`Error::RegisterWidth`] for any other number.
    pub const fn new(rule: Rule, bits: u32) -> Result<Self, Error> {
        match bits {
            4..=32 => Ok(Self { rule, bits }),
            _ => Err(Error::RegisterWidth { bits }),
        }
    }

    /// The largest total that a model may have: a quarter of the registers' span.
    pub const fn max_total(self) -> u64 {
        1 << (self.bits - 2)
    }
}

/// The half of the registers that holds the whole interval, and is doubled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Zoom {
    /// The lower half: the next bit is 0.
    E1,
    /// The upper half: the next bit is 1.
    E2,
    /// The middle half, or underflow: the next bit is open, but the one after is its opposite.
    E3,
}

/// The interval from `low` to `high`, both included.
#[derive(Clone, Copy, Debug)]
pub struct Registers {
    pub coder: Coder,
    pub low: u64,
    pub high: u64,
}

impl Registers {
    pub fn new(coder: Coder) -> Self {
        Self { coder, low: 0, high: (1 << coder.bits) - 1 }
    }

    pub fn quarter(self) -> u64 {
        self.coder.max_total()
    }

    pub fn range(self) -> u64 {
        self.high - self.low + 1
    }

    /// The part of the interval that `share` owns.
    pub fn narrowed(self, share: Share) -> Result<Self, Error> {
        Share::check_total(share.total, self.coder.max_total())?;
        share.check()?;
        let scale = |count: u64| match self.coder.rule {
            Rule::Nelson | Rule::Witten => self.range() * count / share.total,
            Rule::Bodden => self.range() / share.total * count,
        };
        let low = self.low + scale(share.low);
        Ok(Self { low, high: self.low + scale(share.high) - 1, ..self })
    }

    /// Doubles the half that holds the interval, if one does. Returns which half, and where that
    /// half began.
    pub fn zoom(&mut self) -> Option<(Zoom, u64)> {
        let half = 2 * self.quarter();
        let halves = [(Zoom::E1, 0), (Zoom::E2, half), (Zoom::E3, self.quarter())];
        let (zoom, base) =
            halves.into_iter().find(|&(_, base)| self.low >= base && self.high < base + half)?;
        self.low = 2 * (self.low - base);
        self.high = 2 * (self.high - base) + 1;
        Some((zoom, base))
    }
}
