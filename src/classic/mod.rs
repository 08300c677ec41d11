//! The format of ARITH.C, as `docs/classic-format.md` defines it.
//!
//! Read `reference.rs` first: it is the whole algorithm on a page. The other modules compute the
//! same bytes faster.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod decode;
mod encode;
mod header;
mod interval;
pub mod reference;
#[cfg(test)]
mod tests;
mod weights;

pub use decode::Stream;
pub use encode::compress;

/// The width of the coder's registers.
const REGISTER_BITS: u32 = 16;
/// A quarter of the registers' span.
const QUARTER: u32 = 1 << (REGISTER_BITS - 2);
/// The largest total for which every symbol keeps a share of the narrowest interval.
const MAX_TOTAL: u32 = QUARTER;
/// The symbol that ends a stream. It lies above the bytes, with weight 1.
const END: usize = 256;
/// The zero bits that follow the finish, so that a decoder can fill its register.
const SPARE_BITS: u32 = 16;
