//! How the work is spread over threads and lanes. None of it affects the bytes.

use super::clock::{self, Clock};
use super::memory;
use super::simd::{self, Simd};
use super::threads::Threads;

#[derive(Clone, Copy, Debug)]
pub struct Engine {
    pub threads: Threads,
    pub simd: Simd,
    /// It decides whether the classic decoder speculates.
    pub clock: Clock,
    /// Whether the classic decoder may replace its division by a table.
    pub tabulates: bool,
    /// The bytes that one job of the classic encoder takes in.
    pub encode_chunk: usize,
    /// The most bytes that one job of the classic decoder puts out.
    pub decode_chunk: usize,
}

impl Engine {
    /// At most `threads` threads, where 0 sets no limit.
    pub fn new(threads: usize) -> Self {
        Self {
            threads: Threads::at_most(threads),
            simd: Simd::detect(),
            clock: clock::real,
            tabulates: !simd::prefers_division(),
            encode_chunk: if memory::is_tightly_limited() { 1 << 20 } else { 2 << 20 },
            decode_chunk: 28 << 20,
        }
    }

    /// With small jobs, a small input crosses many seams.
    #[cfg(any(test, feature = "fuzzing"))]
    pub fn with_jobs_of(chunk: usize, threads: usize, simd: Simd) -> Self {
        Self {
            threads: Threads::exactly(threads),
            simd,
            clock: clock::fast_lanes,
            tabulates: !matches!(simd, Simd::Portable),
            encode_chunk: chunk,
            decode_chunk: chunk,
        }
    }

    /// The same, with no more threads than the memory allows if each holds `bytes`.
    pub fn holding(self, bytes: u64) -> Self {
        Self { threads: self.threads.holding(bytes), ..self }
    }

    /// The same, with jobs for the classic decoder that fit the memory.
    ///
    /// A job holds its output and half as much input, and N threads hold N + 1 jobs.
    pub fn fitted_for_decoding(self) -> Self {
        let room = memory::room();
        let affordable = (room.resident.min(room.addresses) / 5).max(2 << 20);
        let decode_chunk = (self.decode_chunk as u64).min(affordable);
        Self { decode_chunk: decode_chunk as usize, ..self.holding(5 * decode_chunk / 2) }
    }
}
