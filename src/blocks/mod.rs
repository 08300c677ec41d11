//! The framed format, as `docs/framed-format.md` defines it: the container, and each kind of block.

pub mod choose;
mod columns;
mod compress;
pub mod expand;
mod fields;
pub mod format;
mod frame;
mod likeness;
mod numeric;
mod order0;
mod outbox;
mod pack;
mod sorted;
#[cfg(test)]
mod tests;
mod unpack;
mod unsorted;

pub use compress::Framer;
pub use format::{MAX_BLOCK, MAX_SORTED, MIN_BLOCK, PREAMBLE};
pub use frame::{CHECKED_LEN, Chain, Frame, HEADER_LEN, Header, Kind, Position};
pub use likeness::{Glimpse, looks_like_a_frame, looks_like_an_end};
pub use unpack::Unpacking;
