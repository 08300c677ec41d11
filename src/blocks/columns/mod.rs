//! The column filter, which turns an array of numbers into byte planes, and back.
//!
//! A *column* is one field of a series of records. The filter subtracts a prediction from each word
//! of a column, and then puts byte `i` of every word into *plane* `i`, which Blosc calls the
//! shuffle. Numeric blocks code those planes, and sorted blocks sort them. `filter.rs` has the
//! steps. In a numeric block, a [`mapping`] may first turn the words into small integers.
//!
//! This folder holds what the format defines. What an encoder may choose is in `../choose/`.

pub mod filter;
pub mod layout;
pub mod mapping;
pub mod mask;
pub mod predict;
pub mod section;
mod shuffle;
#[cfg(test)]
mod tests;
pub mod unmap;
pub mod widen;
pub mod word;
