//! Using the machine: threads, instruction sets and memory. The bytes are the same whatever the
//! machine has.

#[cfg(target_arch = "x86_64")]
pub mod avx2;
#[cfg(target_arch = "x86_64")]
pub mod avx512;
pub mod engine;
#[cfg(target_arch = "x86_64")]
pub mod gather;
pub mod histogram;
pub mod memory;
pub mod pool;
pub mod simd;
pub mod threads;
