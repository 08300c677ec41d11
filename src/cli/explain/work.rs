//! The parts of an explanation that differ from coder to coder.

use anyhow::Result;

use super::example::Example;
use crate::cli::table::TextTable;

/// The columns of the steps of a coder that has registers.
pub const ENCODING: [&str; 6] = ["symbol", "step", "low", "high", "pending", "output"];
pub const DECODING: [&str; 5] = ["low", "code", "high", "target", "symbol"];

/// A coder that shows its work.
pub trait Teacher {
    fn encode(&self, example: &Example) -> Result<Worksheet>;

    /// Adds the symbols of `code` to an empty `example`, up to an end symbol or to `length`
    /// symbols.
    fn decode(&self, code: &str, example: &mut Example, length: usize) -> Result<TextTable>;
}

/// What an encoder has to show.
pub struct Worksheet {
    pub title: String,
    pub steps: TextTable,
    pub result: TextTable,
    /// The result, as the decoder takes it.
    pub code: String,
    pub size: Size,
}

#[derive(Clone, Copy)]
pub enum Size {
    Bits(usize),
    Digits(usize),
}

/// Such as `1 bit` or `2 bits`.
pub fn plural(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}
