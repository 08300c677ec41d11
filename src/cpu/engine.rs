//! How the work is spread over threads and lanes. None of it affects the bytes.

use std::sync::LazyLock;

use super::memory;
use super::simd::{self, Avx2};

/// The address space to allow for each thread: two of the largest jobs, a stack, and the 64 MiB
/// that the C library's allocator reserves.
const ROOM_FOR_A_THREAD: usize = 192 << 20;

#[derive(Clone, Copy, Debug)]
pub struct Engine {
    pub threads: usize,
    pub avx2: Option<Avx2>,
    /// Whether the classic decoder may replace its division by a table.
    pub tabulates: bool,
    /// The bytes that one job of the classic encoder takes in.
    pub encode_chunk: usize,
    /// The most bytes that one job of the classic decoder puts out.
    pub decode_chunk: usize,
}

/// What a thread holds at most while it works on a sorted block.
const ROOM_FOR_SORTING: u64 = 130 << 20;

impl Engine {
    /// The same, with no more threads than can sort in half of the free memory. Where the system
    /// does not tell, that is taken to be 2 GiB.
    pub fn for_sorting(self) -> Self {
        static FREE: LazyLock<u64> = LazyLock::new(|| memory::free().unwrap_or(2 << 30));
        Self {
            threads: (self.threads as u64).min(*FREE / 2 / ROOM_FOR_SORTING).max(1) as usize,
            ..self
        }
    }

    /// With small jobs, a small input crosses many seams.
    #[cfg(any(test, feature = "fuzzing"))]
    pub fn with_jobs_of(chunk: usize, threads: usize, avx2: Option<Avx2>) -> Self {
        Self { threads, avx2, tabulates: avx2.is_some(), encode_chunk: chunk, decode_chunk: chunk }
    }

    /// At most `threads` threads, where 0 sets no limit, and never more than there are cores.
    /// Under a memory limit there are fewer threads, and then smaller jobs.
    pub fn new(threads: usize) -> Self {
        static ROOMY_THREADS: LazyLock<usize> = LazyLock::new(|| {
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            (1..=cores)
                .rev()
                .find(|count| memory::grants(count.saturating_mul(ROOM_FOR_A_THREAD)))
                .unwrap_or(0)
        });
        let most = (*ROOMY_THREADS).max(1);
        let threads = if threads == 0 { most } else { threads.min(most) };
        let (encode_chunk, decode_chunk) =
            if *ROOMY_THREADS > 0 { (2 << 20, 30 << 20) } else { (1 << 20, 2 << 20) };
        Self {
            threads,
            avx2: Avx2::detect(),
            tabulates: !simd::prefers_division(),
            encode_chunk,
            decode_chunk,
        }
    }
}
