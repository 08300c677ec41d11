//! The filter for *tables*: stretches of fixed-size records, such as relocations, symbols and index
//! pages.
//!
//! Each is replaced, in place, by the planes that the [column filter](crate::blocks::columns) makes
//! of it.

mod find;
mod scores;
mod table;

pub use find::find;
pub use table::{Table, Tables};
