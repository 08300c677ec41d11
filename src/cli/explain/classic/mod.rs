//! `explain --classic`: following a text into its classic file, and checking another coder's.

pub mod against;
mod header;
pub mod long;
pub mod original;
pub mod short;
pub mod steps;
mod theirs;
mod weights;
