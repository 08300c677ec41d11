//! Compressing as a `Write` and expanding as a `Read`. Callers know them as part of [`crate::framed`].

mod decoder;
mod encoder;

pub use decoder::Decoder;
pub use encoder::Encoder;
