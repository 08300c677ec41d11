//! The formats, by name.

/// A file format. Expanding tells them apart by itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The format of ARITH.C: two passes, one table, no checksum.
    #[default]
    Classic,
    /// One pass and checksummed; smaller and faster, but unknown to ARITH.C.
    Framed,
}
