//! `explain --classic`: following a text into its classic file, and checking another coder's.

pub mod against;
pub mod file;
mod header;
pub mod original;
pub mod steps;
mod theirs;
