//! The work that a kernel takes in one call.

use crate::classic::decode::registers::Cursor;
pub use crate::classic::tuning::TILE;

pub const LANES: usize = 32;
/// The most lanes that scalar code takes at once.
pub const WAYS: usize = 4;
/// A tile's input: 16 bits for every symbol, and room to read whole words.
pub const TILE_INPUT: usize = 2 * TILE + 16;
/// A power of two above `TILE_INPUT`, so that a mask can keep an index in bounds.
pub const INPUT_LIMIT: usize = TILE_INPUT.next_power_of_two();

/// The lanes' states, input and output.
#[repr(C, align(64))]
pub struct DecoderTile {
    /// Each lane's input, from the byte that its cursor is in.
    pub input: [[u8; INPUT_LIMIT + 64]; LANES],
    pub output: [[u8; TILE]; LANES],
    pub cursors: [Cursor; LANES],
    /// Whether the lane met the end symbol in the last call.
    pub met_end: [bool; LANES],
}

impl DecoderTile {
    pub fn new() -> Self {
        Self {
            input: [[0; INPUT_LIMIT + 64]; LANES],
            output: [[0; TILE]; LANES],
            cursors: [Cursor::start(0, 0); LANES],
            met_end: [false; LANES],
        }
    }
}
