//! The tuned encoder for one stream, which alone holds the true state.

use super::sum::{Sum, TERM_STEPS, Term};
use crate::classic::format::{END, SPARE_BITS};
use crate::classic::interval::unzoomed::{ByteBounds, Unzoomed};
use crate::classic::interval::{Bounds, Interval, SymbolStep};
use crate::classic::weights::Weights;
use crate::cpu::simd::Simd;
use crate::error::{Error, Result};

pub struct SerialEncoder {
    bounds: ByteBounds,
    end_symbol: Bounds,
    pub interval: Interval,
    pub sum: Sum,
    pub simd: Simd,
}

impl SerialEncoder {
    pub fn new(weights: &Weights, simd: Simd) -> Self {
        Self {
            bounds: ByteBounds::new(weights),
            end_symbol: Bounds::table(weights)[END],
            interval: Interval::FULL,
            sum: Sum::default(),
            simd,
        }
    }

    /// Codes `bytes`. A byte without weight means that the input has changed since the first pass.
    pub fn encode(&mut self, bytes: &[u8]) -> Result<()> {
        self.simd.vectorize(
            #[inline(always)]
            || self.encode_plainly(bytes),
        );
        if self.interval.range == 0 { Err(Error::InputChanged) } else { Ok(()) }
    }

    #[inline(always)]
    fn encode_plainly(&mut self, bytes: &[u8]) {
        /// Bytes coded for each reservation of room, which must assume the worst.
        const BATCH: usize = 1024;
        let mut interval = Unzoomed::new(self.interval);
        let (groups, rest) = bytes.as_chunks::<TERM_STEPS>();
        for batch in groups.chunks(BATCH / TERM_STEPS) {
            self.sum.extend(
                batch,
                #[inline(always)]
                |group| Term::of(group, &mut interval, &self.bounds),
            );
        }
        for &byte in rest {
            self.sum.push(interval.step(&self.bounds, byte));
        }
        self.interval = interval.zoomed();
    }

    /// Codes the end symbol, the finish, the spare zeros and the padding.
    pub fn finish(&mut self) {
        self.sum.push(self.interval.step(self.end_symbol));
        self.sum.push(self.interval.finish());
        self.sum.push(SymbolStep { offset: 0, shift: SPARE_BITS });
        self.sum.flush();
    }
}
