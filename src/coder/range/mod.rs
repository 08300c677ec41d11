//! The range coder for a model of one's own, as `docs/range-coder.md` specifies it.

pub mod step;
