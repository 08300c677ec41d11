//! IN and OUT, and the system below them.

mod backup;
pub mod entry;
mod holes;
pub mod input;
pub mod live;
mod mangling;
pub mod mistake;
pub mod output;
pub mod paths;
pub mod staged;
pub mod status;
pub mod suffix;
pub mod sync;
/// All that differs between systems. Both modules offer the same names.
#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows.rs")]
pub mod system;
mod temporary;
pub mod update;
pub mod walk;
