//! What a recovery reports.

use std::fmt;

/// What [`Options::recover`](crate::Options::recover) could not get back.
///
/// An `offset` is a place in the output. Up to the first loss that [moves data](Self::moves_data),
/// the offset is also the place in the original, and each length is proven. From there on, lengths
/// are estimates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loss {
    /// A stretch is lost, and zeros take its place.
    Zeroed {
        /// Where the zeros start.
        offset: u64,
        /// The number of zeros.
        length: u64,
    },
    /// An unknown amount is lost. No zeros take its place, so later data has moved.
    Unknown {
        /// Where the data is missing.
        offset: u64,
    },
    /// A classic stream failed. The stream's data is kept unchecked, and the end of that data may
    /// be wrong.
    Unchecked {
        /// Where the stream's data starts.
        offset: u64,
        /// How many bytes there are.
        length: u64,
    },
    /// The data of a classic stream does not give the weights in its header. That data is kept, but
    /// any of it may be wrong.
    OtherWeights {
        /// Where the stream's data starts.
        offset: u64,
        /// How many bytes there are.
        length: u64,
    },
    /// Nothing proves that the data from here on is in its place. The data may have moved.
    Unproven {
        /// Where the proof ends.
        offset: u64,
    },
}

impl Loss {
    /// Whether the data after this loss may stand elsewhere in the output than in the original.
    pub fn moves_data(self) -> bool {
        !matches!(self, Self::Zeroed { .. })
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Zeroed { offset, length } => write!(
                formatter,
                "lost {length} bytes at offset {offset} of the original; zeros stand in for them"
            ),
            Self::Unknown { offset } => write!(
                formatter,
                "lost a stretch of unknown length at offset {offset}; any later data has moved"
            ),
            Self::Unchecked { offset, length } => write!(
                formatter,
                "kept {length} bytes at offset {offset} from a damaged classic stream; \
                 it has no checksum, so the end of them may be wrong or have moved"
            ),
            Self::OtherWeights { offset, length } => write!(
                formatter,
                "kept {length} bytes at offset {offset} from a classic stream that is damaged, or \
                 written with other weights than ARITH.C's; any of them may be wrong or have moved"
            ),
            Self::Unproven { offset } => write!(
                formatter,
                "cannot prove what belongs at offset {offset}; data may be missing there, \
                 and later data may have moved"
            ),
        }
    }
}

/// How a recovery went.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recovery {
    /// The bytes that were got back. If there are none, nothing was written.
    pub rescued: u64,
    /// The zeros that stand in for lost bytes.
    pub zeroed: u64,
    /// How many losses were reported.
    pub losses: u64,
}
