//! What the kernels work on.

use crate::blocks::order0::TOTAL;

/// Enough lanes to keep a processor busy while each waits on its division and its table entry.
pub const WIDE: usize = 64;
/// A lane costs two or three bytes, so a block of fewer than `WIDE_FROM` bytes has only this many
/// lanes.
pub const NARROW: usize = 8;
pub const WIDE_FROM: usize = 32 << 10;

/// A lane whose range is below `2^WORD_BITS` takes in a word before its next byte.
pub const WORD_BITS: u32 = 16;
/// Every lane begins by taking in two words, as if in two rows of their own.
pub const FIRST_ROWS: usize = 2;

/// Byte `i` of a block of `size` bytes belongs to lane `i % lanes_for(size)`.
pub fn lanes_for(size: usize) -> usize {
    if size < WIDE_FROM { NARROW } else { WIDE }
}

/// One byte for each lane of a wide block.
pub type Row = [u8; WIDE];

/// A word as the payload has it: little-endian.
pub type Word16 = [u8; 2];

/// For each byte: its weight in the upper 16 bits, and its start in the lower.
pub type ShareTable = [u32; 256];

/// For each target, from the top: its owner's weight (12 bits), its start (12), the byte (8).
/// A weight of [`TOTAL`] stands as 0.
pub type Slots = [u32; TOTAL as usize];

/// What the encoder's forward pass over a tile leaves for its backward pass.
pub struct Notes<'a> {
    /// What each byte adds to its lane's code.
    pub offsets: &'a mut [u32],
    /// For each row, the lanes that take in a word first.
    pub masks: &'a mut [u64],
}

/// The decoder between two rows.
pub struct Lanes<'a> {
    pub codes: &'a mut [u32],
    pub ranges: &'a mut [u32],
    pub words: &'a [Word16],
}

/// A register of every lane, as vectors.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub fn load<V: bytemuck::Pod>(lanes: &[u32]) -> V {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(lanes))
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub fn store<V: bytemuck::Pod>(lanes: &mut [u32], vectors: V) {
    lanes.copy_from_slice(&bytemuck::cast::<_, [u32; WIDE]>(vectors));
}
