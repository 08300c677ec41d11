//! The column filter, which turns an array of numbers into byte planes, and back.
//!
//! A *column* is one field of a series of records. The filter subtracts a prediction from each word
//! of a column, and then puts byte `i` of every word into *plane* `i`, which Blosc calls the
//! shuffle. Numeric blocks code those planes, and sorted blocks sort them. `filter.rs` has the
//! steps. In a numeric block, a [`Mapping`] may first turn the words into small integers.
//!
//! This folder holds what the format defines. What an encoder may choose is in `../choose/`.

mod filter;
mod layout;
mod mapping;
mod mask;
pub mod predict;
mod shuffle;
#[cfg(test)]
mod tests;
mod unmap;
mod widen;
mod word;

pub use filter::{Filter, Filtered};
pub use layout::{Column, Layout, MAX_RECORD, MAX_SECTIONS, Placed, Section, Shape};
pub use mapping::{
    Mapped, MappedColumn, Mapping, POWERS_OF_TEN, Scale, code_width_for, signed, word_for, word_of,
};
pub use mask::count_kept;
pub use predict::{BIAS, Predictor};
pub use unmap::unmap;
pub use widen::{ColumnView, pack_words};
pub(crate) use word::{Bits8, Bits16, Bits24, Bits32, Bits64, WIDTHS, Word, all_ones, with_width};
