//! The constants of the container, by the names that `docs/framed-format.md` uses.

/// The bytes with which every framed stream starts. No classic stream starts with these bytes.
pub const MAGIC: [u8; 4] = *b"\xf7ARF";
pub const VERSION: u8 = 1;
pub const PREAMBLE: [u8; 5] = [MAGIC[0], MAGIC[1], MAGIC[2], MAGIC[3], VERSION];
/// The most bytes that a block expands to.
pub const MAX_BLOCK: usize = 1 << 20;
/// The most bytes that a sorted block expands to. This is a multiple of [`MAX_BLOCK`], and the
/// number of a row fits 24 bits.
pub const MAX_SORTED: usize = 15 << 20;
/// The smallest size that blocks can be given. A flush or the end of the input leaves shorter
/// blocks.
pub const MIN_BLOCK: usize = 64 << 10;
