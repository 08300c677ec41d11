//! Getting bytes and bits in and out. Nothing here knows a format.

pub mod bits;
pub mod buffer;
pub mod carry;
pub mod read;
pub mod rooms;
pub mod spool;
pub mod tape;
pub mod write;
