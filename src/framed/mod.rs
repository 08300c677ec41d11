//! The framed format: one pass, checksummed blocks, and a range coder in 64 lanes.
//!
//! [`Options::format`](crate::Options::format) selects it for whole inputs. [`Encoder`] and
//! [`Decoder`] offer it as adapters. `docs/framed-format.md` specifies it.
//!
//! ```
//! use std::io::{Read, Write};
//!
//! let mut encoder = arith::framed::Encoder::new(Vec::new());
//! encoder.write_all(b"BILL GATES")?;
//! let packed = encoder.finish()?;
//!
//! let mut text = String::new();
//! arith::framed::Decoder::new(&packed[..]).read_to_string(&mut text)?;
//! assert_eq!(text, "BILL GATES");
//! # Ok::<(), std::io::Error>(())
//! ```

mod adapters;
mod block;
mod compress;
mod expand;
mod lanes;
mod record;
mod segment;
mod table;
#[cfg(test)]
mod tests;

pub use adapters::{Decoder, Encoder};
pub(crate) use compress::compress;
pub(crate) use expand::{Stream, starts_at};

/// No classic header starts so, even with a bit flipped: its first byte stays above its second.
const MAGIC: [u8; 4] = *b"\xf7ARF";
const VERSION: u8 = 1;
/// The most bytes that a block expands to.
const MAX_BLOCK: usize = 1 << 20;
/// Every segment but a block's last is a whole number of these.
const UNIT: usize = 4096;
/// The weights of a table add up to `TOTAL`.
const TOTAL_BITS: u32 = 12;
const TOTAL: u32 = 1 << TOTAL_BITS;
