//! The range coder: lanes that take turns at the bytes, and share one stream of 16-bit words.
//!
//! A *row* is one byte for each lane. The kernels code rows; `portable.rs` is the one to read.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod decode;
mod encode;
mod portable;

use super::TOTAL;
pub use decode::decode;
pub use encode::Encoder;

/// Enough lanes to keep a processor busy while each waits on its division and its table entry.
const WIDE: usize = 64;
/// A lane costs two or three bytes, so a block of fewer than `WIDE_FROM` bytes has fewer.
const NARROW: usize = 8;
pub const WIDE_FROM: usize = 32 << 10;

/// A lane whose range is below `2^WORD_BITS` takes in a word before its next byte.
const WORD_BITS: u32 = 16;
/// Every lane begins by taking in two words, as if in two rows of their own.
const FIRST_ROWS: usize = 2;

/// Byte `i` of a block of `size` bytes belongs to lane `i % lanes_for(size)`.
fn lanes_for(size: usize) -> usize {
    if size < WIDE_FROM { NARROW } else { WIDE }
}

/// A word as the payload has it: little-endian.
type Word = [u8; 2];

/// For each byte: its weight in the upper 16 bits, and its start in the lower.
type Shares = [u32; 256];

/// For each target, from the top: its owner's weight less one (12 bits), its start (12), the byte (8).
type Slots = [u32; TOTAL as usize];

/// What the encoder's forward pass over a tile leaves for its backward pass.
struct Notes<'a> {
    /// What each byte adds to its lane's code.
    offsets: &'a mut [u32],
    /// For each row, the lanes that take in a word first.
    masks: &'a mut [u64],
}

/// The decoder between two rows.
struct Lanes<'a> {
    codes: &'a mut [u32],
    ranges: &'a mut [u32],
    words: &'a [Word],
}
