//! The format of ARITH.C, as `docs/classic-format.md` defines it.
//!
//! Read `reference.rs` first: it is the whole algorithm on a page. The other modules compute the
//! same bytes faster.

mod clock;
mod decode;
mod encode;
mod format;
mod header;
#[cfg(feature = "cli")]
pub mod internals;
mod interval;
pub mod probe;
mod recount;
pub mod reference;
#[cfg(test)]
mod tests;
mod tuning;
mod weights;

pub use decode::ClassicStream;
pub use encode::compress;
pub use format::{PADDING, SURELY_PADDING};
pub use tuning::Tuning;
