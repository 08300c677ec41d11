//! IN and OUT, and the system below them.

mod backup;
mod holes;
pub mod input;
pub mod output;
pub mod paths;
pub mod slip;
pub mod staged;
mod status;
#[path = "unix.rs"]
pub mod system;
mod temporary;
