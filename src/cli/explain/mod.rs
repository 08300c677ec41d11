//! What `arith explain` shows: a text through a coder and back, step by step.

pub mod binary;
pub mod classic;
pub mod cost;
pub mod counts;
pub mod decimal;
mod digits;
pub mod exact;
pub mod example;
pub mod odds;
pub mod picture;
pub mod symbol;
pub mod work;
