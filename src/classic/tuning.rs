//! What the classic coders may vary for speed. No setting here affects the bytes.

use super::clock::{self, Clock};
use crate::cpu::engine::Engine;
use crate::cpu::{memory, simd};

/// The symbols that each lane of the decoder makes in one call of a kernel.
pub const TILE: usize = 384;

#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    pub engine: Engine,
    /// The clock decides whether the decoder speculates.
    pub clock: Clock,
    /// Whether the decoder may replace its division by a table.
    pub tabulates: bool,
    /// The bytes that one job of the encoder takes in.
    pub encode_chunk: usize,
    /// The most bytes that the decoder makes ahead, for each thread.
    pub decode_chunk: usize,
}

impl From<Engine> for Tuning {
    fn from(engine: Engine) -> Self {
        Self {
            engine,
            clock: clock::real,
            tabulates: !simd::prefers_division(),
            encode_chunk: if memory::is_tightly_limited() { 1 << 20 } else { 2 << 20 },
            decode_chunk: 15 << 20,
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

    /// This tuning, with a window for the decoder that fits the memory. A thread holds that much
    /// output, about as much input, and some slack.
    pub fn fitted_for_decoding(self) -> Self {
        let room = memory::room();
        let affordable = (room.resident.min(room.addresses) / 8).max(1 << 20);
        let decode_chunk = (self.decode_chunk as u64).min(affordable);
        Self { decode_chunk: decode_chunk as usize, ..self.holding(5 * decode_chunk / 2) }
    }

    /// No fewer symbols than this repay the threads and the scout's first lessons.
    pub fn shortest_speculation(self) -> u64 {
        self.decode_chunk as u64 / 26
    }

    pub fn windows(self) -> Windows {
        // A lone thread stands still while the oldest leg holds up the window, so it gets more.
        let shares = (self.engine.threads.count() as f64).max(1.5);
        let sought = self.decode_chunk as f64 * shares;
        let scouted = sought * 0.18;
        // An odd number of tiles keeps the lanes in different cache sets.
        let room = ((self.decode_chunk / 128 / TILE).min(127) | 1) * TILE;
        let leg = (0.8 * room as f64).min(self.decode_chunk as f64 / 300.0);
        let scouted_memory = (1.1 * scouted) as usize + 4 * room;
        Windows { room, leg, scouted, scouted_memory, scouted_bits: (5.5 * scouted) as u64, sought }
    }
}

/// How far the decoder works ahead, in symbols.
#[derive(Clone, Copy)]
pub struct Windows {
    /// The most that one leg makes. Larger rooms take fewer locks and writes, and waste more
    /// memory.
    pub room: usize,
    /// What the scout skips. With the scan that follows, most legs then fit one room.
    pub leg: f64,
    /// The scout's window, in which each lane has a few legs. The scout also waits while the rooms
    /// in use take more than `scouted_memory`.
    pub scouted: f64,
    pub scouted_memory: usize,
    /// The input of that window at most, where the symbols are dear.
    pub scouted_bits: u64,
    /// The window for seeking. An anchor can cost a million symbols, so sought legs must be long.
    pub sought: f64,
}

impl Windows {
    /// The rooms for a window. Some are only partly filled, and the data may be denser than
    /// expected.
    pub fn rooms_for(self, window: f64) -> usize {
        (1.1 * window + 0.3 * self.scouted) as usize / self.room + 8
    }
}
