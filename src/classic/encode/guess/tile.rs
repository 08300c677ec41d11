//! The work that a kernel takes in one call.

use crate::classic::encode::sum::TERM_STEPS;

pub const LANES: usize = 16;
/// The bytes that each lane codes in one call.
pub const TILE: usize = 256;
pub const TERMS: usize = TILE / TERM_STEPS;

/// Each lane's input for one call.
pub type Tile<'a> = [&'a [u8; TILE]; LANES];
