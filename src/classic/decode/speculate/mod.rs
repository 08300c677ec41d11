//! Decoding from guessed states, in lanes and on threads. It saves time and changes no byte.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod credit;
pub mod lanes;
pub mod limit;
mod plan;
mod segments;
mod span;
pub mod speculator;
pub mod speeds;
pub mod tile;
