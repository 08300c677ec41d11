//! A span of the input: its anchors, and what has been decoded from them.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::speeds::Speeds;
use crate::classic::decode::lanes::LaneDecoder;
use crate::classic::decode::registers::Cursor;
use crate::classic::decode::serial::SerialDecoder;
use crate::io::buffer::Buffer;
use crate::io::tape::Pages;

/// Noise goes `n * total` symbols without an end symbol once in `e^n` tries. So a state that has
/// gone this many times the total is taken for true.
pub const SURE: u64 = 5;

/// A decoder at `start` makes `bytes`, with no end symbol among them, and is then at `end`. This
/// holds whether or not `start` is true.
pub struct Shortcut {
    pub start: Cursor,
    pub end: Cursor,
    /// The place of the bytes in the span's output.
    pub bytes: Range<usize>,
}

/// What all spans of a stream use.
pub struct Shared {
    pub kernel: LaneDecoder,
    pub is_stopped: AtomicBool,
}

pub struct Span {
    pub shared: Arc<Shared>,
    pub speeds: Speeds,
    pub bits: Range<u64>,
    pub pages: Pages,
    /// An estimate.
    pub symbols_per_bit: f64,
    /// In the order of the input.
    pub anchors: Vec<Cursor>,
    /// The anchors that wait for a lane.
    pub waiting: Vec<Cursor>,
    pub shortcuts: Vec<Shortcut>,
    pub output: Buffer,
    /// The most bytes of output, and how many are given out. Only the bytes given out are ever
    /// resident.
    pub capacity: usize,
    pub used: usize,
    /// The span pays if its lanes take less than this part of the serial time.
    pub worthwhile: f64,
    /// The time that the lanes have taken, by the clock.
    pub ticks: f64,
}

impl Span {
    pub fn decoder(&self) -> &SerialDecoder {
        &self.shared.kernel.decoder
    }

    pub fn total(&self) -> u64 {
        self.decoder().total().into()
    }

    pub fn symbols(&self) -> f64 {
        (self.bits.end - self.bits.start) as f64 * self.symbols_per_bit
    }

    /// The index of the first anchor after `bit`.
    pub fn index_after(&self, bit: u64) -> usize {
        self.anchors.partition_point(|anchor| anchor.bit <= bit)
    }

    /// The bit of the first anchor after `bit`, or else the end of the span.
    pub fn limit_after(&self, bit: u64) -> u64 {
        self.anchors.get(self.index_after(bit)).map_or(self.bits.end, |anchor| anchor.bit)
    }
}
