//! How the second pass is cut into chunks, and whether to speculate on them.

use std::sync::Arc;

use super::chunk::ChunkTask;
use super::speculate::guesses::Guesses;
use super::speculate::lanes::LaneEncoder;
use crate::classic::interval::Interval;
use crate::classic::tuning::Tuning;
use crate::classic::weights::Weights;

/// A shorter input is over before the lanes would meet.
const WORTH_TRYING: u64 = 16 << 10;
/// From here on, the lanes of most data are long enough to meet.
const WORTH_TRUSTING: u64 = 128 << 10;
/// States never meet in a run of one byte, so a trial is made at several places of a chunk.
const TRIAL_PLACES: usize = 4;

/// Up to `LONG_INPUT`, clearing fresh pages costs more than the seams of shorter chunks do. The
/// sums of a medium chunk fit one huge page. A short chunk shares one huge page with its sums,
/// which pays only where seams are cheap: from `HIGH_ENTROPY` bits a byte on, where states meet
/// soon, and on small alphabets, where lanes start from true states.
const LONG_INPUT: u64 = 48 << 20;
const MEDIUM_CHUNK: usize = 1280 << 10;
const SHORT_CHUNK: usize = 792 << 10;
const HIGH_ENTROPY: f64 = 6.3;

pub struct Policy {
    pub chunk_len: u64,
    /// The bytes that have not been read yet.
    pub left: u64,
    /// `None` if nothing is worth guessing.
    kernel: Option<Arc<LaneEncoder>>,
    is_paying: bool,
    /// Whether another thread could make the sums while this one finds the states.
    has_a_follower: bool,
    /// The true state after the last chunk that was read, if that state is known.
    pub lead: Option<Interval>,
}

impl Policy {
    /// For an input of `len` bytes.
    pub fn new(weights: &Weights, len: u64, tuning: Tuning) -> Self {
        let chunk_len = chunk_len(weights, len, tuning);
        let kernel = (len >= WORTH_TRYING).then(|| LaneEncoder::new(weights, tuning.engine.simd));
        let has_vectors = kernel.as_ref().is_some_and(LaneEncoder::has_vectors);
        Self {
            chunk_len,
            left: len,
            kernel: kernel.map(Arc::new),
            is_paying: len >= WORTH_TRUSTING && weights.are_varied(),
            has_a_follower: has_vectors && len > chunk_len && tuning.engine.threads.count() > 1,
            lead: None,
        }
    }

    /// What a worker is to do with the next chunk, which holds `bytes`.
    ///
    /// Where guessed states never meet the true one, only the states must be found in order. Vector
    /// lanes can then make the sums from the states, on another thread.
    pub fn task(&mut self, bytes: &[u8]) -> ChunkTask {
        let lead = self.lead.take().filter(|_| self.has_a_follower);
        let Some(kernel) = self.kernel.clone() else { return ChunkTask::Pass };
        // A trial holds up the trace of the true states, and that trace is the bottleneck. So
        // during a trace, one place must do.
        let places = if lead.is_some() { 1 } else { TRIAL_PLACES };
        if self.is_paying || kernel.states_meet(bytes, places) {
            return ChunkTask::Guess(kernel);
        }
        let Some(mut lead) = lead else { return ChunkTask::Pass };
        let starts = Guesses::true_starts(&kernel, &mut lead, bytes);
        self.lead = Some(lead);
        ChunkTask::Follow(kernel, starts)
    }

    /// While no worker can help, reading ahead would only cost time.
    pub fn reads_ahead(&self) -> bool {
        self.is_paying || self.lead.is_some()
    }

    /// Takes note of how many lanes the true encoder took over after `task`.
    pub fn learn(&mut self, task: &ChunkTask, spliced: usize) {
        self.is_paying = matches!(task, ChunkTask::Guess(_)) && spliced > 0;
    }
}

/// Cuts the input evenly. Where there are several chunks, each thread gets the same number.
fn chunk_len(weights: &Weights, len: u64, tuning: Tuning) -> u64 {
    let most = if len <= tuning.encode_chunk as u64 || len > LONG_INPUT {
        usize::MAX
    } else if weights.entropy() >= HIGH_ENTROPY || !weights.are_varied() {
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
