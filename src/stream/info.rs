//! What a compressed input holds.

use std::collections::BTreeMap;
use std::io::Read;

use super::expander::Expander;
use crate::blocks::expand::Event;
use crate::cpu::histogram;
use crate::error::Result;
use crate::summary::{Numbers, Parts, Summary};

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
    /// The layouts that numeric blocks found, with the original bytes in each.
    pub layouts: BTreeMap<Numbers, u64>,
}

/// What [`Options::list`](crate::Options::list) found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Listing {
    /// Both sizes.
    pub summary: Summary,
    /// The streams and the blocks. The tables of blocks are not read, so `header_bytes` leaves the
    /// tables out.
    pub parts: Parts,
}

impl Info {
    pub(crate) fn gather(mut expander: Expander<impl Read>) -> Result<Self> {
        let mut counts = [0; 256];
        let mut layouts = BTreeMap::new();
        loop {
            match expander.next()? {
                Event::Piece => {
                    let piece = histogram::count(expander.piece(), expander.tuning.engine.simd);
                    histogram::add(&mut counts, &piece);
                    for &(numbers, bytes) in expander.numbers() {
                        *layouts.entry(numbers).or_default() += bytes as u64;
                    }
                }
                Event::Pause => {}
                Event::End => break,
            }
        }
        Ok(Self { summary: expander.summary(), parts: expander.parts, counts, layouts })
    }

    /// The order-0 entropy of the original data in bits per byte: the least that one fixed table
    /// allows. The entropy of no data is 0.
    pub fn entropy(&self) -> f64 {
        let size = self.summary.original as f64;
        let present = self.counts.iter().filter(|&&count| count > 0).map(|&count| count as f64);
        present.fold(0.0, |sum, count| sum + count / size * (size / count).log2())
    }
}
