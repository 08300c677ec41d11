//! BCJ filters, for machine code. The name is short for branch, call and jump.
//!
//! A call holds the distance to its target, which differs from place to place. The target itself
//! repeats, and so compresses better.

mod repeats;
pub mod x86;
