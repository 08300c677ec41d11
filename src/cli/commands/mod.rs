//! The subcommands.

pub mod completions;
pub mod convert;
pub mod explain;
pub mod info;
pub mod list;
pub mod manual;
pub mod test;
