//! The range coder for a model of one's own, as `docs/range-coder.md` specifies it.

mod decoder;
mod encoder;
mod row;
mod rules;
pub mod step;

pub use decoder::RangeDecoder;
pub use encoder::RangeEncoder;
pub use row::RowError;
