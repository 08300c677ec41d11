//! Numeric blocks: arrays of numbers as byte planes, coded by the lanes.
//!
//! `docs/numeric-format.md` specifies them. `sections.rs` cuts a block where its layout changes,
//! and `borders.rs` finds where the columns of a table meet. The [column filter](super::columns)
//! makes the planes, and `pack.rs` and `unpack.rs` have the fields.

mod borders;
mod pack;
mod sections;
#[cfg(test)]
mod tests;
mod unpack;

pub use pack::Packer;
pub use unpack::{Unpacker, check_fields};

/// The modes of a plane: how it is held.
const STORED: u8 = 1;
const RUN: u8 = 2;
const CODED: u8 = 3;
