//! Coded blocks: tables of byte frequencies, and a range coder in lanes.

pub mod lanes;
pub mod segment;
pub mod table;

/// The size of every segment but a block's last is a multiple of this.
pub const UNIT: usize = 4096;
/// The weights of a table add up to `TOTAL`.
pub const TOTAL_BITS: u32 = 12;
pub const TOTAL: u32 = 1 << TOTAL_BITS;
