//! How far speculation may run among joined streams.
//!
//! Only the true decoder finds a stream's end, and all work past it is lost. With many short streams
//! joined, that would be most of the work.

#[derive(Clone, Copy)]
pub struct SpeculationLimit {
    pub start_bit: u64,
    /// The length of the stream before, if there is one.
    pub previous_bits: Option<u64>,
}

impl SpeculationLimit {
    /// Seen from `bit`. A stream is taken to be as long as the last; once it proves longer, to
    /// overrun that by twice as much as it has. So the loss stays in proportion to the useful work.
    pub fn seen_from(self, bit: u64) -> u64 {
        let expected = self.previous_bits.map_or(u64::MAX, |previous| self.start_bit + previous);
        if bit < expected { expected } else { bit + (bit - expected) }
    }
}
