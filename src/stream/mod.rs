//! Whole inputs: telling formats apart, joined streams, and what they hold.

pub mod between;
pub mod expander;
pub mod format;
pub mod index;
pub mod info;
