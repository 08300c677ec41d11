//! Decoding ahead of the true decoder, in lanes and on threads. It saves time and changes no byte.

pub mod hints;
mod plan;
mod segments;
mod span;
pub mod speculator;
mod speeds;
