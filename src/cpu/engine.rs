//! How the work is spread over threads and lanes. No setting here affects the bytes.

use super::simd::Simd;
use super::threads::Threads;

/// The default is the plainest engine: one thread, and no vectors.
#[derive(Clone, Copy, Debug, Default)]
pub struct Engine {
    pub threads: Threads,
    pub simd: Simd,
}

impl Engine {
    /// At most `threads` threads, where 0 sets no limit.
    pub fn new(threads: usize) -> Self {
        Self { threads: Threads::at_most(threads), simd: Simd::detect() }
    }

    /// This engine, with no more threads than the memory allows if each holds `bytes`.
    pub fn holding(self, bytes: u64) -> Self {
        Self { threads: self.threads.holding(bytes), ..self }
    }
}
