//! Numeric blocks: arrays of numbers as byte planes, coded by the lanes.
//!
//! `docs/numeric-format.md` specifies them. The [column filter](super::columns) makes the planes,
//! and `pack.rs` and `unpack.rs` have the fields. The encoder's decisions are in [`super::choose`].

mod pack;
#[cfg(test)]
mod tests;
mod unpack;

pub use pack::NumericPacker;
pub use unpack::{NumericUnpacker, check_fields};

/// The modes of a plane, which say how the plane is held.
const STORED: u8 = 1;
const RUN: u8 = 2;
const CODED: u8 = 3;
