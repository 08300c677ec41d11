//! Decoding ahead of the true decoder, in lanes and on threads. Speculation saves time and changes
//! no byte.
//!
//! A decoder that starts further on needs an *anchor*: a state that is likely true. The scout lists
//! anchors by its hints, and workers decode from each to the next. Where nothing repeats, workers
//! seek their anchors instead. "Decoding" in `docs/architecture.md` has the whole design.

mod convoy;
pub mod hints;
mod job;
pub mod scheduler;
mod scout;
mod seek;
mod span;
pub mod speculator;
mod speeds;
