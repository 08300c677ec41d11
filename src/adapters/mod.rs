//! Compressing as a `Write` and expanding as a `Read`. The root and [`crate::framed`] offer them.

mod decoder;
mod encoder;

pub use decoder::Decoder;
pub use encoder::Encoder;
