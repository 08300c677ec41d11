//! Decoding ahead of the true decoder, in lanes and on threads. Speculation saves time and changes
//! no byte.
//!
//! A decoder that starts further on needs an *anchor*: a state that is likely true. The scout lists
//! anchors by its hints. Where nothing repeats, lanes seek them instead. From each anchor a *leg*
//! goes into one queue, and the lanes of every thread take their work from there. "Decoding" in
//! `docs/architecture.md` has the whole design.

mod convoy;
pub mod crew;
pub mod hints;
pub mod ring;
pub mod scheduler;
mod scout;
mod seek;
mod speeds;
