//! How the work is spread over threads and lanes. None of it affects the bytes.

use std::sync::LazyLock;

use crate::simd::Avx2;

#[derive(Clone, Copy, Debug)]
pub struct Engine {
    pub threads: usize,
    pub avx2: Option<Avx2>,
    /// The bytes that one job of the classic encoder takes in.
    pub encode_chunk: usize,
    /// The most bytes that one job of the classic decoder puts out.
    pub decode_chunk: usize,
}

impl Engine {
    /// At most `threads` threads, where 0 sets no limit, and never more than there are cores.
    pub fn new(threads: usize) -> Self {
        static CORES: LazyLock<usize> =
            LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
        let threads = if threads == 0 { *CORES } else { threads.min(*CORES) };
        Self { threads, avx2: Avx2::detect(), encode_chunk: 4 << 20, decode_chunk: 36 << 20 }
    }
}
