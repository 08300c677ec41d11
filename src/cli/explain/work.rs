//! The parts of an explanation that differ from coder to coder.

use super::symbol::Symbol;
use crate::cli::table::Table;

/// What a coder has to show.
pub struct Work {
    pub title: String,
    pub encoding: Table,
    pub result: Table,
    /// The size of the result.
    pub bits: String,
    pub decoding: Table,
    pub decoded: Vec<Symbol>,
}
