//! Using the machine: threads, instruction sets and memory. Nothing here affects the bytes.

#[cfg(target_arch = "x86_64")]
pub mod avx512;
mod cgroup;
pub mod engine;
pub mod histogram;
mod memory;
#[cfg(target_arch = "x86_64")]
pub mod places;
pub mod pool;
pub mod simd;
pub mod threads;
