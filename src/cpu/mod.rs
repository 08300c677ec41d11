//! Using the machine: threads, instruction sets and memory. Nothing here affects the bytes.

pub mod engine;
pub mod histogram;
mod memory;
pub mod pool;
mod seat;
pub mod simd;
