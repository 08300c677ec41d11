//! What a call counts as it goes.

/// How much data a call handled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// Bytes of original data.
    pub original: u64,
    /// Bytes of compressed streams, without any padding after them.
    pub compressed: u64,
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
    /// The bytes that are not the data itself: preambles, headers, tables and end records.
    pub header_bytes: u64,
}
