//! How the second pass is cut into chunks, and whether to speculate on them.

use std::sync::Arc;

use super::chunk::Task;
use super::speculate::lanes::LaneEncoder;
use crate::classic::tuning::Tuning;
use crate::classic::weights::Weights;

/// A shorter input is over before the lanes would meet.
const WORTH_TRYING: u64 = 16 << 10;
/// From here on, the lanes of most data are long enough to meet.
const WORTH_TRUSTING: u64 = 128 << 10;

/// Up to `LONG_INPUT`, clearing fresh pages costs more than the seams of shorter chunks do. The
/// sums of a medium chunk fit one huge page. A short one shares that page with its sums, which pays
/// only where states meet soon: from `HIGH_ENTROPY` bits a byte on.
const LONG_INPUT: u64 = 48 << 20;
const MEDIUM_CHUNK: usize = 1280 << 10;
const SHORT_CHUNK: usize = 792 << 10;
const HIGH_ENTROPY: f64 = 6.3;

pub struct Policy {
    pub chunk_len: u64,
    /// `None` if nothing is worth guessing.
    kernel: Option<Arc<LaneEncoder>>,
    is_paying: bool,
}

impl Policy {
    /// For an input of `len` bytes.
    pub fn new(weights: &Weights, len: u64, tuning: Tuning) -> Self {
        Self {
            chunk_len: chunk_len(weights, len, tuning),
            kernel: (len >= WORTH_TRYING)
                .then(|| Arc::new(LaneEncoder::new(weights, tuning.engine.simd))),
            is_paying: len >= WORTH_TRUSTING && weights.are_varied(),
        }
    }

    /// What a worker is to do with the next chunk.
    pub fn task(&self) -> Task {
        match self.kernel.clone() {
            Some(kernel) if self.is_paying => Task::Guess(kernel),
            Some(kernel) => Task::TryGuessing(kernel),
            None => Task::Pass,
        }
    }

    /// While speculation does not pay, reading ahead would only cost time.
    pub fn reads_ahead(&self) -> bool {
        self.is_paying
    }

    /// Takes note of how many lanes of the last chunk the true encoder took over.
    pub fn learn(&mut self, spliced: usize) {
        self.is_paying = spliced > 0;
    }
}

/// Cuts the input evenly, and where it takes several chunks into as many for each thread.
fn chunk_len(weights: &Weights, len: u64, tuning: Tuning) -> u64 {
    let most = if len <= tuning.encode_chunk as u64 || len > LONG_INPUT {
        usize::MAX
    } else if weights.entropy() >= HIGH_ENTROPY {
        SHORT_CHUNK
    } else {
        MEDIUM_CHUNK
    };
    let chunks = match len.div_ceil(tuning.encode_chunk.min(most) as u64) {
        0 | 1 => 1,
        several => several.next_multiple_of(several.min(tuning.engine.threads.count() as u64)),
    };
    len.div_ceil(chunks)
}
