//! Arithmetic coders for a model of your own.
//!
//! To store or send data, use a [`RangeEncoder`] and a [`RangeDecoder`]. They are fast, they
//! stream, and the ending of a message is a check. The [textbook coders](#the-textbook-coders) are
//! for learning, and for the exact bits of the books.
//!
//! # The range coder
//!
//! One message can mix symbols of any [`Model`], single bits, indices into rows of floats, and bare
//! [`Share`]s. `docs/range-coder.md` specifies the bytes, which every later release will read.
//!
//! ```
//! use arith::coder::{RangeDecoder, RangeEncoder, Share, TableModel};
//!
//! let mut model = TableModel::new([90, 9, 1])?;
//! let softmax = [0.7, 0.0, 0.3];
//!
//! let mut encoder = RangeEncoder::new(Vec::new());
//! encoder.encode(&mut model, &1)?;
//! encoder.encode_bit(true, 60_000)?;
//! encoder.encode_index(&softmax, 2)?;
//! encoder.encode_share(Share { low: 4, high: 7, total: 10 })?;
//! let mut file = encoder.finish()?;
//! file.extend(b"and more");
//!
//! let mut decoder = RangeDecoder::new(&file[..])?;
//! assert_eq!(decoder.decode(&mut model)?, 1);
//! assert!(decoder.decode_bit(60_000)?);
//! assert_eq!(decoder.decode_index(&softmax)?, 2);
//! assert!((4..7).contains(&decoder.target(10)?));
//! decoder.remove(Share { low: 4, high: 7, total: 10 })?;
//! assert_eq!(decoder.finish()?, b"and more");
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! # The textbook coders
//!
//! A [`Coder`] is one of three [`Rule`]s at a register width. A coder codes whole messages under
//! any [`Model`]. One level down, an [`Encoder`] and a [`Decoder`] take one symbol at a time, and
//! know that symbol only as a [`Share`].
//!
//! ## A static model and a known length
//!
//! ```
//! use arith::coder::{Coder, Order, Rule, StaticModel};
//!
//! let counts = [('a', 2), ('b', 1), ('c', 3), ('d', 1), ('e', 1)];
//! let mut model = StaticModel::new(counts, Order::FirstAtBottom)?;
//! let coder = Coder::new(Rule::Bodden, 7)?;
//!
//! let bits = coder.encode(&mut model, "abccedac".chars())?;
//! assert_eq!(bits.to_string(), "00010101001101111");
//! assert_eq!(String::from_iter(coder.decode(&mut model, bits.iter(), 8)?), "abccedac");
//! # Ok::<(), arith::coder::Error>(())
//! ```
//!
//! ## An adaptive model and an end symbol
//!
//! ```
//! use arith::coder::{AdaptiveModel, Coder, Order, Rule};
//!
//! const END: u16 = 256;
//! let model = AdaptiveModel::new((0..=END).map(|symbol| (symbol, 1)), Order::FirstAtBottom)?;
//! let coder = Coder::new(Rule::Witten, 32)?;
//!
//! let message: Vec<u16> = "abracadabra".repeat(20).bytes().map(u16::from).collect();
//! let bits = coder.encode(&mut model.clone(), message.iter().copied().chain([END]))?;
//! assert!(bits.as_bytes().len() < message.len() * 2 / 3);
//! assert_eq!(coder.decode_until(&mut model.clone(), bits.iter(), &END, 1000)?, message);
//! # Ok::<(), arith::coder::Error>(())
//! ```

mod adaptive;
mod decoder;
mod encoder;
mod error;
mod fixed;
mod message;
mod model;
pub(crate) mod range;
mod registers;
mod table;

pub use crate::io::bits::{Bits, unpack};
pub use adaptive::AdaptiveModel;
pub use decoder::Decoder;
pub use encoder::{Encoder, Step};
pub use error::Error;
pub use fixed::StaticModel;
pub use model::{Model, Order};
pub use range::{RangeDecoder, RangeEncoder, RowError};
pub use registers::{Coder, Rule, Zoom};
pub use table::TableModel;

/// All that a coder knows of a symbol: it owns `low..high` out of `total`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Share {
    /// The sum of the counts below the symbol.
    pub low: u64,
    /// `low` plus the symbol's own count.
    pub high: u64,
    /// The sum of all counts.
    pub total: u64,
}
