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

mod columns;
pub(crate) mod compress;
pub(crate) mod expand;
mod fields;
pub(crate) mod format;
pub(crate) mod frame;
pub(crate) mod likeness;
mod numeric;
mod order0;
mod outbox;
mod pack;
mod sorted;
#[cfg(test)]
mod tests;
pub(crate) mod unpack;
mod unsorted;

pub use crate::adapters::{Decoder, Encoder};
