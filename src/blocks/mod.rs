//! The framed format, as `docs/framed-format.md` defines it: the container, and each kind of block.

pub mod choose;
mod columns;
pub mod compress;
pub mod expand;
mod fields;
pub mod format;
pub mod frame;
pub mod likeness;
mod numeric;
mod order0;
mod outbox;
mod pack;
mod sorted;
#[cfg(test)]
mod tests;
pub mod unpack;
mod unsorted;
