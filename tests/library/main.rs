//! The library, through its public interface.

#[path = "../common/mod.rs"]
mod common;

mod adaptive_model;
mod auto_traits;
mod block_errors;
mod classic;
mod classic_weights;
mod coders;
mod damage_costs;
mod drawn_damage;
mod drawn_tables;
mod edited_fields;
mod framed;
mod io_errors;
mod npy_headers;
mod numeric;
mod range_coder;
mod ranges;
mod recovery;
mod sorted;
mod source_layout;
mod stated_types;
mod table_columns;
mod table_model;
