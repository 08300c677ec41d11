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

mod decoder;
mod encoder;

pub use self::decoder::Decoder;
pub use self::encoder::Encoder;
pub use crate::blocks::format::MAGIC;
