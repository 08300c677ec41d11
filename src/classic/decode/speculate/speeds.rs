//! How fast the serial decoder and the lanes are here, from the times of the work that they do
//! anyway.
//!
//! Costs are in *ticks*: the time of one symbol of the serial decoder.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use crate::classic::clock::{Clock, Task};
use crate::classic::decode::lanes::tile::{LANES, TILE, WAYS};

/// A form of the lanes is tried this often before it is judged, since the first tries find cold
/// caches.
const TRIES: u32 = 8;
/// A tile is always the same work, and noise only adds time. So the estimate for lanes falls at
/// once, and rises by this factor at most.
const RISE: f64 = 1.0 + 1.0 / 32.0;
/// The serial decoder's speed depends on the data. Its estimate is a mean over about this many
/// symbols.
const MEAN_OVER: f64 = 262_144.0;
/// Fewer symbols than this are too quick to time.
const SHORTEST_SAMPLE: usize = 2048;

/// Nanoseconds for one step. Threads may overwrite each other's updates, which only loses a sample.
#[derive(Default)]
struct Estimate {
    bits: AtomicU32,
    samples: AtomicU32,
}

impl Estimate {
    fn get(&self) -> Option<f64> {
        Some(f64::from(f32::from_bits(self.bits.load(Relaxed)))).filter(|&time| time > 0.0)
    }

    fn set(&self, time: f64, tries: u32) {
        self.bits.store((time as f32).to_bits(), Relaxed);
        self.samples.store(TRIES.min(self.samples.load(Relaxed) + tries), Relaxed);
    }

    fn is_tried(&self) -> bool {
        self.samples.load(Relaxed) == TRIES
    }
}

pub struct Speeds {
    clock: Clock,
    has_vectors: bool,
    serial: Estimate,
    /// For each lane.
    scalar: Estimate,
    /// For up to half of the lanes, and for all.
    vector: [Estimate; 2],
}

impl Speeds {
    pub fn new(clock: Clock, has_vectors: bool) -> Self {
        let (serial, scalar, vector) = Default::default();
        Self { clock, has_vectors, serial, scalar, vector }
    }

    /// Times `decode`, which is the serial decoder and returns how many symbols it made.
    pub fn time_serial(&self, mut decode: impl FnMut() -> usize) -> usize {
        let mut symbols = 0;
        let time = (self.clock)(Task::Serial, &mut || {
            symbols = decode();
            symbols
        });
        if symbols >= SHORTEST_SAMPLE {
            let sample = time as f64 / symbols as f64;
            let weight = symbols as f64 / MEAN_OVER;
            let mean = self.serial.get().unwrap_or(sample);
            // A thread that was put aside must not make the lanes look good.
            self.serial.set(mean + weight.min(1.0) * (sample.min(4.0 * mean) - mean), 1);
        }
        symbols
    }

    /// Times `decode`, which does a tile in so many lanes, in vectors if it is told to. Returns the
    /// ticks.
    pub fn time_lanes(&self, lanes: usize, mut decode: impl FnMut(bool)) -> f64 {
        let vector = &self.vector[usize::from(lanes > LANES / 2)];
        let in_vectors = self.has_vectors
            && (!vector.is_tried()
                || self.scalar.is_tried() && self.in_vectors(lanes) < self.in_scalars(lanes));
        let (task, estimate, steps) = match in_vectors {
            true => (Task::Vector { lanes }, vector, TILE),
            false => (Task::Scalar { lanes }, &self.scalar, TILE * lanes),
        };
        let time = (self.clock)(task, &mut || {
            decode(in_vectors);
            TILE
        });
        let most = estimate.get().map_or(f64::MAX, |time| time * RISE);
        let ticks = self.ticks(time as f64);
        // Cold caches do not explain lanes that are slower than the serial decoder.
        let tries = if ticks > (TILE * lanes) as f64 { TRIES / 2 } else { 1 };
        let is_a_trial = !estimate.is_tried();
        estimate.set(most.min(time as f64 / steps as f64), tries);
        // A form that fails its trial is not used again, so the span need not answer for it.
        if is_a_trial { ticks.min(hoped_for(lanes) * TILE as f64) } else { ticks }
    }

    /// Times `search`, which returns how many bytes it has looked at. Returns the ticks.
    pub fn time_search(&self, mut search: impl FnMut() -> usize) -> f64 {
        self.ticks((self.clock)(Task::Search, &mut search) as f64)
    }

    /// Without a clock that moves, nothing could stop a loss.
    pub fn are_known(&self) -> bool {
        self.serial.get().is_some()
    }

    /// The ticks of one symbol in each of so many lanes.
    pub fn of_step(&self, lanes: usize) -> f64 {
        self.in_vectors(lanes).min(self.in_scalars(lanes))
    }

    /// The number of lanes that makes the most symbols in a given time.
    pub fn lanes(&self) -> usize {
        if self.in_vectors(LANES) < self.in_scalars(LANES) { LANES } else { WAYS }
    }

    /// The ticks of one symbol, with that many lanes.
    pub fn of_symbol(&self) -> f64 {
        self.of_step(self.lanes()) / self.lanes() as f64
    }

    fn in_vectors(&self, lanes: usize) -> f64 {
        match lanes > LANES / 2 {
            _ if !self.has_vectors => f64::INFINITY,
            true => self.judged(&self.vector[1]).unwrap_or(hoped_for(LANES)),
            false => self.judged(&self.vector[0]).unwrap_or(hoped_for(LANES / 2)),
        }
    }

    fn in_scalars(&self, lanes: usize) -> f64 {
        lanes as f64 * self.judged(&self.scalar).unwrap_or(hoped_for(WAYS) / WAYS as f64)
    }

    fn judged(&self, estimate: &Estimate) -> Option<f64> {
        if estimate.is_tried() { estimate.get().map(|time| self.ticks(time)) } else { None }
    }

    fn ticks(&self, nanoseconds: f64) -> f64 {
        self.serial.get().map_or(0.0, |tick| nanoseconds / tick)
    }
}

/// The ticks of a step that has not been timed yet. It is optimistic, so that the step gets its
/// try.
fn hoped_for(lanes: usize) -> f64 {
    (lanes as f64).sqrt()
}
