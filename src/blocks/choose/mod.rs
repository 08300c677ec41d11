//! What the encoder of numeric blocks chooses. None of it binds a reader.

pub mod dictionary;
pub mod entropy;
pub mod steps;
#[cfg(test)]
mod tests;
