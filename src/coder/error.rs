//! What the coders refuse.

use std::io;

use super::Share;

/// Why a coder, a model or a message was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Registers have from 4 to 32 bits.
    #[error("registers have from 4 to 32 bits, not {bits}")]
    RegisterWidth {
        /// The width that was asked for.
        bits: u32,
    },
    /// With such a total, a symbol could get no part of the interval.
    #[error("the counts add up to {total}, above the {limit} that the registers can code")]
    TotalTooLarge {
        /// The model's total.
        total: u64,
        /// The largest total allowed.
        limit: u64,
    },
    /// A symbol, or a whole model, has a count of 0.
    #[error("a symbol with a count of 0 cannot be coded")]
    ZeroWidth,
    /// A share does not have `low <= high <= total`.
    #[error("{}..{} is no share out of {}", .0.low, .0.high, .0.total)]
    InvalidShare(Share),
    /// The model does not know a symbol.
    #[error("symbol {position} of the message is not in the model's alphabet")]
    UnknownSymbol {
        /// The symbol's place in the message, from 0.
        position: usize,
    },
    /// The model does not know the symbol that a [`RangeEncoder`](super::RangeEncoder) was given.
    #[error("the symbol is not in the model's alphabet")]
    NotInAlphabet,
    /// The counts of a model name a symbol twice.
    #[error("entry {position} of the counts repeats a symbol")]
    DuplicateSymbol {
        /// The place of the second mention, from 0.
        position: usize,
    },
    /// The symbol given to the decoder does not own its target.
    #[error("the model's share for a symbol does not hold the target that it was found by")]
    WrongShare,
    /// The input ends inside the message.
    #[error("damaged stream: it ends early")]
    Truncated,
    /// The code lies where no symbol does.
    #[error("damaged stream: no symbol owns the target {target}")]
    NoOwner {
        /// The decoder's target.
        target: u64,
    },
    /// The message is not followed by the bits that an encoder finishes with.
    #[error("damaged stream: wrong bits after the message")]
    BadEnding,
    /// No end symbol came in time.
    #[error("damaged stream: no end symbol within {limit} symbols")]
    NoEnd {
        /// The longest message that the caller allowed.
        limit: usize,
    },
}

/// A cut message becomes `UnexpectedEof`, other damage `InvalidData`, and the rest `InvalidInput`.
impl From<Error> for io::Error {
    #[cold]
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::Truncated => io::ErrorKind::UnexpectedEof,
            Error::NoOwner { .. } | Error::BadEnding | Error::NoEnd { .. } => {
                io::ErrorKind::InvalidData
            }
            _ => io::ErrorKind::InvalidInput,
        };
        Self::new(kind, error)
    }
}

impl Share {
    #[inline(always)]
    pub(super) fn check_total(total: u64, limit: u64) -> Result<(), Error> {
        match total {
            0 => Err(Error::ZeroWidth),
            _ if total > limit => Err(Error::TotalTooLarge { total, limit }),
            _ => Ok(()),
        }
    }

    #[inline(always)]
    pub(super) fn check(self) -> Result<(), Error> {
        if self.low < self.high && self.high <= self.total {
            return Ok(());
        }
        std::hint::cold_path();
        let is_empty = self.low == self.high && self.high <= self.total;
        Err(if is_empty { Error::ZeroWidth } else { Error::InvalidShare(self) })
    }
}
