//! The subcommands.

mod batch;
pub mod completions;
pub mod convert;
mod draft;
pub mod explain;
pub mod info;
pub mod job;
pub mod list;
pub mod manual;
pub mod test;
