//! What a compressed input holds.

use std::io::Read;

use crate::expander::Expander;
use crate::{Error, Summary, histogram};

/// What [`Options::inspect`](crate::Options::inspect) found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Info {
    /// Both sizes.
    pub summary: Summary,
    /// The streams and the blocks.
    pub parts: Parts,
    /// How often each byte value occurs in the original data.
    pub counts: [u64; 256],
}

/// What a compressed input is made of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parts {
    /// Streams in the classic format.
    pub classic_streams: u64,
    /// Streams in the framed format.
    pub framed_streams: u64,
    /// Framed blocks that are range coded.
    pub coded_blocks: u64,
    /// Framed blocks that hold their data as it is.
    pub stored_blocks: u64,
    /// Framed blocks of one repeated byte.
    pub run_blocks: u64,
    /// The bytes that are not the data itself: preambles, headers, tables and end records.
    pub header_bytes: u64,
}

impl Info {
    pub(crate) fn gather(mut expander: Expander<impl Read>) -> Result<Self, Error> {
        let mut counts = [0; 256];
        while expander.next()? {
            histogram::add(&mut counts, &histogram::count(expander.piece()));
        }
        Ok(Self { summary: expander.summary, parts: expander.parts, counts })
    }

    /// The order-0 entropy of the original data in bits per byte: the least that one fixed table
    /// allows. It is 0 for no data.
    pub fn entropy(&self) -> f64 {
        let size = self.summary.original as f64;
        let present = self.counts.iter().filter(|&&count| count > 0).map(|&count| count as f64);
        present.fold(0.0, |sum, count| sum + count / size * (size / count).log2())
    }
}
