//! The formats, by name.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::blocks::{Kind, MIN_BLOCK};

/// A file format. Expanding tells them apart by itself.
///
/// A format prints and parses as the name that `--format` takes.
///
/// ```
/// use arith::Format;
///
/// for format in [Format::Classic, Format::Framed, Format::Numeric, Format::Sorted] {
///     assert_eq!(format.to_string().parse(), Ok(format));
/// }
/// assert_eq!(Format::Numeric.to_string(), "numeric");
/// assert!("zip".parse::<Format>().unwrap_err().to_string().contains("classic, framed"));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// The format of ARITH.C: two passes, one table, no checksum.
    #[default]
    Classic,
    /// One pass, checksummed, and the fastest. Unknown to ARITH.C.
    Framed,
    /// The framed format with sorted blocks: far smaller on most files, and far slower. Writing
    /// this format needs the `sort` feature, which is on by default.
    ///
    /// ```
    /// # if cfg!(feature = "sort") {
    /// let text = "the same words again, ".repeat(1000);
    /// let options = arith::Options::new().format(arith::Format::Sorted);
    /// let packed = options.compress_to_vec(text.as_bytes())?;
    /// assert!(packed.len() < 150 && arith::expand_to_vec(&packed)? == text.as_bytes());
    /// # }
    /// # Ok::<(), arith::Error>(())
    /// ```
    Sorted,
    /// The framed format with numeric blocks, for arrays of numbers such as the columns of tables,
    /// model weights and grids. The compressor finds the arrays' layout by itself.
    ///
    /// ```
    /// let minutes = (0..10_000u64).map(|minute| 1_700_000_000 + 60 * minute);
    /// let times: Vec<u8> = minutes.flat_map(u64::to_le_bytes).collect();
    /// let packed = arith::Options::new().format(arith::Format::Numeric).compress_to_vec(&times)?;
    /// assert!(packed.len() < 400 && arith::expand_to_vec(&packed)? == times);
    /// # Ok::<(), arith::Error>(())
    /// ```
    Numeric,
}

impl Format {
    /// The sizes that [`Options::block_size`](crate::Options::block_size) may set. The classic
    /// format has no blocks.
    pub fn block_sizes(self) -> Option<RangeInclusive<usize>> {
        (self != Self::Classic).then(|| MIN_BLOCK..=self.kind().max_size())
    }

    /// The most that a thread holds for a block of `size` bytes. This function is for the command,
    /// and no part of the API.
    #[cfg(feature = "cli")]
    #[doc(hidden)]
    pub fn memory_for_a_block(self, size: usize) -> u64 {
        self.kind().memory(size)
    }

    /// The kind of block that this format writes, unless a simpler kind is shorter.
    pub(crate) fn kind(self) -> Kind {
        match self {
            Self::Classic | Self::Framed => Kind::Coded,
            Self::Sorted => Kind::Sorted,
            Self::Numeric => Kind::Numeric,
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&format!("{self:?}").to_lowercase())
    }
}

impl FromStr for Format {
    type Err = ParseFormatError;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let all = [Self::Classic, Self::Framed, Self::Numeric, Self::Sorted];
        let found = all.into_iter().find(|format| format.to_string() == name);
        found.ok_or_else(|| ParseFormatError { name: name.to_owned() })
    }
}

/// A name that no [`Format`] has.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{name:?} is no format; the formats are classic, framed, numeric and sorted")]
pub struct ParseFormatError {
    name: String,
}
