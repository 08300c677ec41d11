//! The tuned encoder for one stream.

use super::interval::{Bounds, Interval, Step};
use super::sum::{Sum, TERM_STEPS, Term};
use super::weights::Weights;
use super::{END, SPARE_BITS};
use crate::Error;

pub struct Encoder {
    bounds: [Bounds; END + 1],
    interval: Interval,
    pub sum: Sum,
}

impl Encoder {
    pub fn new(weights: &Weights) -> Self {
        Self { bounds: Bounds::table(weights), interval: Interval::FULL, sum: Sum::default() }
    }

    /// Codes `bytes`. One without weight means that they are not the bytes that were counted.
    pub fn encode(&mut self, bytes: &[u8]) -> Result<(), Error> {
        /// Bytes coded for each reservation of room, which must assume the worst.
        const BATCH: usize = 1024;
        let (mut interval, mut unknown) = (self.interval, false);
        let mut term = |bytes: &[u8]| {
            bytes.iter().fold(Term::default(), |term, &byte| {
                let bounds = self.bounds[usize::from(byte)];
                if bounds.is_empty() {
                    std::hint::cold_path();
                    unknown = true;
                    return term;
                }
                term.then(interval.step(bounds))
            })
        };
        let (groups, rest) = bytes.as_chunks::<TERM_STEPS>();
        for batch in groups.chunks(BATCH / TERM_STEPS) {
            self.sum.extend(batch.iter().map(|group| term(group)));
        }
        self.sum.extend([term(rest)].into_iter());
        self.interval = interval;
        if unknown { Err(Error::InputChanged) } else { Ok(()) }
    }

    /// Codes the end symbol, the finish, the spare zeros and the padding.
    pub fn finish(&mut self) {
        self.sum.push(self.interval.step(self.bounds[END]));
        self.sum.push(self.interval.finish());
        self.sum.push(Step { offset: 0, shift: SPARE_BITS });
        self.sum.flush();
    }
}
