//! The filter for *tables*: stretches of fixed-size records, such as relocations, symbols and index
//! pages.
//!
//! The [column filter](crate::blocks::columns) turns each table into planes, in place.

mod find;
mod scores;
mod table;

pub use find::find;
pub use table::{Table, Tables};
