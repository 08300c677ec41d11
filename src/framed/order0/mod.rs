//! Coded blocks: tables of byte frequencies, and a range coder in lanes.

pub mod format;
pub mod lanes;
pub mod segment;
pub mod table;
