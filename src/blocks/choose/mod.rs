//! What the encoder of numeric blocks chooses. No choice binds a reader.
//!
//! A [`schema`] says what the bytes are. The user, the [`npy`] headers and the [`search`] propose
//! schemas, and the [`judge`] prices each on a sample. [`fit`] takes the schema that has won, and
//! fits a mapping, a mask and a predictor to each of its fields. [`tuning`] has all their numbers.

mod cardinality;
mod dictionary;
pub mod dtype;
pub mod entropy;
pub mod fit;
pub mod judge;
mod npy;
mod probe;
pub mod schema;
pub mod search;
mod steps;
#[cfg(test)]
mod tests;
pub mod tuning;
