//! What the classic coders may vary for speed. No setting here affects the bytes.

use super::clock::{self, Clock};
use crate::cpu::engine::Engine;
use crate::cpu::{memory, simd};

#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    pub engine: Engine,
    /// The clock decides whether the decoder speculates.
    pub clock: Clock,
    /// Whether the decoder may replace its division by a table.
    pub tabulates: bool,
    /// The bytes that one job of the encoder takes in.
    pub encode_chunk: usize,
    /// The most bytes that one job of the decoder puts out.
    pub decode_chunk: usize,
}

impl From<Engine> for Tuning {
    fn from(engine: Engine) -> Self {
        Self {
            engine,
            clock: clock::real,
            tabulates: !simd::prefers_division(),
            encode_chunk: if memory::is_tightly_limited() { 1 << 20 } else { 2 << 20 },
            decode_chunk: 28 << 20,
        }
    }
}

impl Tuning {
    /// With small jobs, a small input crosses many seams.
    #[cfg(any(test, feature = "fuzzing"))]
    pub fn with_jobs_of(chunk: usize, threads: usize, simd: simd::Simd) -> Self {
        Self {
            engine: Engine { threads: crate::cpu::threads::Threads::exactly(threads), simd },
            clock: clock::fast_lanes,
            tabulates: !matches!(simd, simd::Simd::Portable),
            encode_chunk: chunk,
            decode_chunk: chunk,
        }
    }

    /// This tuning, with no more threads than the memory allows if each holds `bytes`.
    pub fn holding(self, bytes: u64) -> Self {
        Self { engine: self.engine.holding(bytes), ..self }
    }

    /// This tuning, with jobs for the decoder that fit the memory.
    ///
    /// A job holds its output and half as much input, and N threads hold N + 1 jobs.
    pub fn fitted_for_decoding(self) -> Self {
        let room = memory::room();
        let affordable = (room.resident.min(room.addresses) / 5).max(2 << 20);
        let decode_chunk = (self.decode_chunk as u64).min(affordable);
        Self { decode_chunk: decode_chunk as usize, ..self.holding(5 * decode_chunk / 2) }
    }
}
