//! The textbook arithmetic coders, for a model of your own: plain, one bit at a time.
//!
//! A [`Coder`] is one of three [`Rule`]s at a register width. It codes whole messages under any
//! [`Model`]. Below it, an [`Encoder`] and a [`Decoder`] take one symbol at a time, and know that
//! symbol only as a [`Share`].
//!
//! # A static model and a known length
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
//! # An adaptive model and an end symbol
//!
//! ```
//! use arith::coder::{Coder, Model, Rule, Share};
//!
//! const END: usize = 256;
//!
//! /// How often each symbol has occurred so far, plus one.
//! struct Adaptive([u64; END + 1]);
//!
//! impl Model for Adaptive {
//!     type Symbol = usize;
//!
//!     fn total(&self) -> u64 {
//!         self.0.iter().sum()
//!     }
//!     fn share(&self, &symbol: &usize) -> Option<Share> {
//!         let low = self.0.get(..symbol)?.iter().sum();
//!         Some(Share { low, high: low + self.0.get(symbol)?, total: self.total() })
//!     }
//!     fn find(&self, target: u64) -> Option<usize> {
//!         (0..=END).find(|symbol| self.share(symbol).is_some_and(|share| target < share.high))
//!     }
//!     fn update(&mut self, &symbol: &usize) {
//!         self.0[symbol] += 1;
//!     }
//! }
//!
//! let message: Vec<usize> = "abracadabra".repeat(20).bytes().map(usize::from).collect();
//! let coder = Coder::new(Rule::Witten, 32)?;
//! let bits = coder.encode(&mut Adaptive([1; END + 1]), message.iter().copied().chain([END]))?;
//! assert!(bits.as_bytes().len() < message.len() * 2 / 3);
//!
//! let decoded = coder.decode_until(&mut Adaptive([1; END + 1]), bits.iter(), &END, 1000)?;
//! assert_eq!(decoded, message);
//! # Ok::<(), arith::coder::Error>(())
//! ```

mod decoder;
mod encoder;
mod error;
mod message;
mod model;
mod registers;
mod share;

pub use crate::io::bits::{Bits, unpack};
pub use decoder::Decoder;
pub use encoder::{Encoder, Step};
pub use error::Error;
pub use model::{Model, Order, StaticModel};
pub use registers::{Coder, Rule, Zoom};
pub use share::Share;
