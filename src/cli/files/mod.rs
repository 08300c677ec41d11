//! IN and OUT, and the system below them.

pub mod compare;
mod disk;
mod holes;
mod input;
pub mod live;
mod output;
pub mod paths;
mod place;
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

pub use input::{Change, HEAD, Input};
pub use output::{Existing, Output, Refusal};
pub use place::Place;
