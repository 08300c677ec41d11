//! The range coder: lanes that take turns at the bytes, and share one stream of 16-bit words.
//!
//! Fabian Giesen describes such lanes in "Interleaved entropy coders", and uses them in ryg_rans.
//! A *row* is one byte for each lane. The kernels code rows; `portable.rs` is the one to read.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod decode;
mod encode;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod portable;
pub mod rows;

pub use decode::decode;
pub use encode::RowEncoder;
