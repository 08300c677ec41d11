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
    /// Whether the data of a classic stream does not give the weights in its header. Either the
    /// stream is damaged, or its writer scales in another way than ARITH.C. Only
    /// [`Options::lenient`](crate::Options::lenient) lets such a stream pass.
    pub has_other_weights: bool,
    /// Whether the bits after the end symbol of a classic stream are not those that an encoder
    /// writes. The end symbol is then likely a false one, and the data cut short. Only
    /// [`Options::lenient`](crate::Options::lenient) lets such an ending pass, and not together
    /// with [`Options::strict`](crate::Options::strict).
    pub has_wrong_ending: bool,
}

impl Summary {
    pub(crate) fn new(original: u64, compressed: u64) -> Self {
        Self { original, compressed, ..Self::default() }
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

/// A layout that a numeric block found. `Display` gives the layout in words, such as
/// `16-bit little-endian`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Numbers {
    /// The bytes in a word.
    pub width: usize,
    /// Whether the highest byte of a word comes first.
    pub big_endian: bool,
    /// The words in a record.
    pub fields: usize,
    /// What the words were found to be.
    pub values: Values,
}

/// What the words of a column have in common. A few of them may be exceptions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Values {
    /// Nothing that was put to use.
    Any,
    /// Few of the words are distinct, and a dictionary lists the distinct ones.
    Dictionary,
    /// The words are floats with so many decimals.
    Decimals(u8),
    /// The words are integers that differ by multiples of this step.
    Steps(u64),
}

impl fmt::Display for Numbers {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}-bit", 8 * self.width)?;
        if self.width > 1 && self.big_endian {
            formatter.write_str(" big-endian")?;
        } else if self.width > 1 && self.values == Values::Any {
            formatter.write_str(" little-endian")?;
        }
        match self.values {
            Values::Any => {}
            Values::Dictionary => formatter.write_str(" values from a dictionary")?,
            Values::Decimals(0) => formatter.write_str(" floats that are whole numbers")?,
            Values::Decimals(1) => formatter.write_str(" floats with 1 decimal")?,
            Values::Decimals(count) => write!(formatter, " floats with {count} decimals")?,
            Values::Steps(step) => write!(formatter, " integers in steps of {step}")?,
        }
        if self.fields > 1 {
            write!(formatter, ", {} to a record", self.fields)?;
        }
        Ok(())
    }
}
