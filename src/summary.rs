//! What a call counts as it goes.

use std::fmt;

/// How much data a call handled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// Bytes of original data.
    pub original: u64,
    /// Bytes of compressed streams, without any padding after them.
    pub compressed: u64,
    /// Whether a range ended inside a classic stream. Only the end of such a stream can be checked, so
    /// the bytes may be wrong.
    pub is_unchecked: bool,
}

impl Summary {
    pub(crate) fn new(original: u64, compressed: u64) -> Self {
        Self { original, compressed, is_unchecked: false }
    }
}

/// What a compressed input is made of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parts {
    /// Streams in the classic format.
    pub classic_streams: u64,
    /// Streams in the framed format.
    pub framed_streams: u64,
    /// Framed blocks that are range coded.
    pub coded_blocks: u64,
    /// Framed blocks that hold their data as it is.
    pub stored_blocks: u64,
    /// Framed blocks of one repeated byte.
    pub run_blocks: u64,
    /// Framed blocks that are sorted.
    pub sorted_blocks: u64,
    /// Framed blocks that hold arrays of numbers.
    pub numeric_blocks: u64,
    /// The bytes that are not the data itself: preambles, headers, tables and end records.
    pub header_bytes: u64,
}

/// A layout that a numeric block found. It is shown in words, such as `16-bit little-endian`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Numbers {
    /// The bytes in a word.
    pub width: usize,
    /// Whether the highest byte of a word comes first.
    pub big_endian: bool,
    /// The words in a record.
    pub fields: usize,
}

impl fmt::Display for Numbers {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}-bit", 8 * self.width)?;
        if self.width > 1 {
            formatter.write_str(if self.big_endian { " big-endian" } else { " little-endian" })?;
        }
        if self.fields > 1 {
            write!(formatter, ", {} to a record", self.fields)?;
        }
        Ok(())
    }
}
