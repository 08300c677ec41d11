//! What can go wrong, with the evidence.

use std::io::{self, ErrorKind};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why compressing or expanding failed. The message is one line and includes the cause.
/// [`source`](std::error::Error::source) gives the I/O error, where there is one.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input could not be read.
    #[error("cannot read: {0}")]
    Read(#[source] io::Error),
    /// The output could not be written.
    #[error("cannot write: {0}")]
    Write(#[source] io::Error),
    /// The temporary file that holds the input between the two passes failed.
    #[error("cannot hold the input in a temporary file: {0}")]
    Spool(#[source] io::Error),
    /// The sorted format was asked for, and the `sort` feature that writes it was left out.
    #[error("this build cannot write the sorted format; it needs the cargo feature `sort`")]
    CannotSort,
    /// The second pass found less input than the first, or other counts of its bytes.
    #[error("changed while it was being compressed")]
    InputChanged,
    /// The input expands to more than [`Options::max_size`](crate::Options::max_size) allows.
    #[error("expands to more than the limit of {limit} bytes")]
    TooLarge {
        /// The limit.
        limit: u64,
    },
    /// The input breaks a rule of its format.
    #[error("{damage} at offset {offset}")]
    Damaged {
        /// Where the fault came to light, in bytes from the start of the input.
        offset: u64,
        /// The rule that the input breaks.
        damage: Damage,
    },
    /// Whole streams are followed by something else.
    #[error(
        "the trailing bytes from offset {offset} are neither padding nor a whole stream{}",
        cause.as_aside()
    )]
    Trailing {
        /// Where the last whole stream ends.
        offset: u64,
        /// Why the rest is no stream.
        cause: Box<Error>,
    },
    /// The input failed to expand, and starts with the signature of another format.
    #[error("starts like a {format} file ({cause})")]
    Foreign {
        /// `gzip`, `xz`, `zstd`, `bzip2` or `zip`.
        format: &'static str,
        /// Why the input failed to expand.
        cause: Box<Error>,
    },
    /// The suffix sort could not get its memory. Other allocations fail as in any Rust program.
    #[error("out of memory")]
    OutOfMemory,
    /// [`Options::block_size`](crate::Options::block_size) is outside the limits of the format.
    #[error("the block size must be from {least} to {most} bytes")]
    BlockSize {
        /// The smallest that is allowed.
        least: usize,
        /// The largest.
        most: usize,
    },
}

/// Damage becomes `UnexpectedEof` if the input ends inside a stream, and otherwise `InvalidData`.
/// The error of a reader or a writer comes back as it was.
///
/// ```
/// fn unpack(packed: &[u8]) -> std::io::Result<u64> {
///     Ok(arith::expand(packed, std::io::sink())?.original)
/// }
/// assert_eq!(unpack(&[0xff]).unwrap_err().kind(), std::io::ErrorKind::UnexpectedEof);
/// ```
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        match error {
            Error::Read(cause) | Error::Write(cause) => cause,
            _ => Self::new(error.kind(), error),
        }
    }
}

impl Error {
    /// The message in brackets, unless the message says only that stray bytes are no classic
    /// header.
    fn as_aside(&self) -> String {
        match self {
            Self::Damaged { damage, .. } if damage.is_in_classic_header() => String::new(),
            _ => format!(" ({self})"),
        }
    }

    fn kind(&self) -> ErrorKind {
        use Damage::{NoSpareZeros, Truncated, TruncatedHeader};
        match self {
            Self::Read(cause) | Self::Write(cause) | Self::Spool(cause) => cause.kind(),
            Self::InputChanged => ErrorKind::Other,
            Self::OutOfMemory => ErrorKind::OutOfMemory,
            Self::BlockSize { .. } => ErrorKind::InvalidInput,
            Self::CannotSort => ErrorKind::Unsupported,
            Self::TooLarge { .. } => ErrorKind::FileTooLarge,
            Self::Damaged { damage: Truncated | TruncatedHeader | NoSpareZeros, .. } => {
                ErrorKind::UnexpectedEof
            }
            Self::Trailing { cause, .. } => cause.kind(),
            Self::Foreign { cause, .. } => match **cause {
                // A small file of another format often ends inside what would be a header.
                Self::Damaged { damage: Truncated | NoSpareZeros, .. } => ErrorKind::UnexpectedEof,
                _ => ErrorKind::InvalidData,
            },
            Self::Damaged { .. } => ErrorKind::InvalidData,
        }
    }
}

/// A rule of the format that an input breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Damage {
    /// The input ends inside a stream.
    #[error("truncated: the input ends early")]
    Truncated,
    /// The input ends inside what would be a classic header, as any short or empty file may.
    #[error("not compressed by arith, or truncated: the input ends inside the header")]
    TruncatedHeader,
    /// A run of the header ends before it starts.
    #[error(
        "not compressed by arith, or damaged: header run {first:02x}..{last:02x} goes backwards"
    )]
    BackwardRun {
        /// The run's first byte value.
        first: u8,
        /// The run's last byte value.
        last: u8,
    },
    /// A run of the header does not start above the one before.
    #[error("not compressed by arith, or damaged: header run from {first:02x} is out of order")]
    RunOutOfOrder {
        /// The run's first byte value.
        first: u8,
    },
    /// The header's weights are more than 16-bit registers can code.
    #[error("not compressed by arith, or damaged: header weights add up to {total}, above 16384,")]
    TotalTooLarge {
        /// The sum of the weights, with 1 for the end symbol.
        total: u32,
    },
    /// The bits after the end symbol are not the ones that an encoder writes.
    #[error("damaged, or not compressed by arith: wrong bits after the end symbol")]
    BadEnding,
    /// A classic stream ends deep inside a run of zeros, so its end symbol is a false one. A crash
    /// or an unfinished download leaves such a file.
    #[error("damaged: zeros stand in place of the end of the stream")]
    ZeroedTail,
    /// Other bytes follow a run of padding.
    #[error("more data after padding")]
    DataAfterPadding,
    /// Only a framed stream was wanted, and something else is there.
    #[error("not a framed stream")]
    NotFramed,
    /// A framed stream has a version that this release does not know.
    #[error("damaged, or written by a newer arith: unknown format version {version}")]
    UnknownVersion {
        /// The version byte.
        version: u8,
    },
    /// A block is of a kind that this release does not know.
    #[error("damaged, or written by a newer arith: unknown block kind {kind}")]
    UnknownBlockKind {
        /// The kind byte.
        kind: u8,
    },
    /// A block's header, or the end record, fails its check against all that came before.
    #[error("damaged: a block header is altered, or a block is lost, repeated or out of order")]
    BadRecord,
    /// A block's header gives sizes outside the limits of the format.
    #[error("damaged: a block claims {size} bytes from {length}, outside the format's limits,")]
    BadSizes {
        /// The size that the block claims to expand to.
        size: u32,
        /// The length of payload that it claims.
        length: u32,
    },
    /// The end record states another size than the blocks add up to.
    #[error("damaged: the blocks hold {found} bytes, but the end record states {stated}")]
    WrongTotal {
        /// The size in the end record.
        stated: u64,
        /// The sum of the blocks' sizes.
        found: u64,
    },
    /// A block's payload breaks this rule.
    #[error("damaged: {0} in the block")]
    BadPayload(Flaw),
    /// A block decodes, but not to the data that was compressed.
    #[error("damaged: wrong checksum for the block")]
    BadChecksum,
    /// A framed stream has no end, and the next one follows. A writer that is killed and started
    /// again leaves such a file.
    #[error("a stream breaks off, and another begins")]
    BrokenOff,
    /// The data of a classic stream does not give the weights in its header.
    /// [`lenient`](crate::Options::lenient) accepts such a stream.
    #[error(
        "damaged, or written with other weights than ARITH.C's: the data does not match the header"
    )]
    OtherWeights,
    /// A classic stream lacks only the sixteen zeros at its end, as many ports of ARITH.C write it.
    /// [`lenient`](crate::Options::lenient) accepts such a stream.
    #[error("truncated: the input ends early, though only the sixteen spare zeros are missing,")]
    NoSpareZeros,
}

/// A rule that the payload of a framed block breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says it")]
pub enum Flaw {
    #[error("the bits of the tables run out")]
    TablesCut,
    #[error("a segment is longer than what is left")]
    SegmentSize,
    #[error("a table has a number that is too long")]
    LongNumber,
    #[error("a table's weights add up to less than 4096")]
    WeightsTooLow,
    #[error("a table's weights add up to more than 4096")]
    WeightsTooHigh,
    #[error("the fill bits after the tables are not zero")]
    FillBits,
    #[error("a lane's code does not end at zero")]
    CodeLeftOver,
    #[error("the words end in part of one")]
    PartOfAWord,
    #[error("the words run out")]
    WordsRunOut,
    #[error("words are left over")]
    WordsLeftOver,
    #[error("a code lies outside every share")]
    NoOwner,
    #[error("the payload ends inside its fields")]
    FieldsCut,
    #[error("there is a filter that only a newer arith may know")]
    UnknownFilter,
    #[error("the alphabet repeats a byte")]
    Alphabet,
    #[error("the number of slices is not from 1 to 16")]
    Slices,
    #[error("a digit stands for no byte")]
    UnusedDigit,
    #[error("a run goes past the end of its slice")]
    RunPastEnd,
    #[error("a start row is out of range")]
    StartRow,
    #[error("the sorted bytes and their start rows are no transform of any data")]
    NoTransform,
    #[error("a repeat's length is cut off or too long")]
    RepeatLength,
    #[error("a repeat has no source")]
    RepeatSource,
    #[error("the repeats do not add up to the size")]
    RepeatSize,
    #[error("the number of sorted bytes is 0 or above the size")]
    SortedSize,
    #[error("the alphabet is empty")]
    EmptyAlphabet,
    #[error("the alphabet's direct bytes do not ascend")]
    AlphabetOrder,
    #[error("a row of the alphabet is marked both full and partial")]
    AlphabetRow,
    #[error("the alphabet needs more than 16 root digits")]
    AlphabetSize,
    #[error("a slice is empty")]
    EmptySlice,
    #[error("the slices claim more sorted bytes than there are")]
    SliceBytes,
    #[error("the slices claim more words than there are")]
    SliceWords,
    #[error("the number of sections is not from 1 to 16")]
    Sections,
    #[error("the sections cover more than the size")]
    SectionSize,
    #[error("a word is not of 1, 2, 3, 4 or 8 bytes")]
    WordWidth,
    #[error("a record is not of 1 to 255 bytes")]
    RecordSize,
    #[error("there is a predictor that only a newer arith may know")]
    Predictor,
    #[error("a row has no records")]
    EmptyRow,
    #[error("a mask does not leave the stated number of words")]
    MaskCount,
    #[error("a plane is neither stored, a run nor coded")]
    PlaneMode,
    #[error("the payload ends inside its stored bytes")]
    StoredCut,
    #[error("a filter reaches past the end of the block")]
    FilterPlaces,
    #[error("a copy has no source")]
    CopySource,
    #[error("a table has a mask, or ends inside a record")]
    Table,
    #[error("there is a mapping that only a newer arith may know")]
    UnknownMapping,
    #[error("a mapping's words are not of 4 or 8 bytes, or its codes have a wrong width")]
    MappingWidth,
    #[error("a mapping has more than 22 decimals")]
    Decimals,
    #[error("a dictionary or a list of corrections is longer than its column")]
    ListSize,
    #[error("a rank lies outside its dictionary")]
    Rank,
    #[error("the marks do not match the number of corrections")]
    Corrections,
}

impl Damage {
    /// Whether the bytes are no valid classic header. The classic format has no magic number, so
    /// most files that `arith` never wrote fail in this way too.
    pub fn is_in_classic_header(&self) -> bool {
        use Damage::{BackwardRun, RunOutOfOrder, TotalTooLarge, TruncatedHeader};
        matches!(
            self,
            TruncatedHeader | BackwardRun { .. } | RunOutOfOrder { .. } | TotalTooLarge { .. }
        )
    }

    pub(crate) fn at(self, offset: u64) -> Error {
        Error::Damaged { offset, damage: self }
    }
}
