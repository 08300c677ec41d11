//! IN and OUT, and the system below them.

pub mod compare;
mod disk;
mod holes;
pub mod input;
pub mod live;
pub mod output;
pub mod paths;
pub mod place;
mod staged;
pub mod status;
pub mod suffix;
pub mod sync;
/// What differs between systems. Both modules offer the same names.
#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
pub mod system;
pub mod update;
pub mod walk;
