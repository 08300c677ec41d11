//! How fast the lanes are on this processor, which picks their form and their number.
//!
//! Costs are in *ticks*: the time of one symbol of the serial decoder.

use crate::classic::clock::{Clock, Timed};
use crate::classic::decode::ahead::TrueState;
use crate::classic::decode::lanes::LaneDecoder;
use crate::classic::decode::lanes::tile::{DecoderTile, LANES, TILE, WAYS};
use crate::classic::decode::registers::Cursor;
use crate::io::tape::Pages;

/// The first tries find cold caches, and noise only adds time. So the fastest of so many tries
/// counts.
const TRIES: usize = 4;
/// Work counts as this many times its usual time at most. A thread that was put aside once must not
/// make a method rest.
pub const MOST_DELAY: f64 = 3.0;

#[derive(Clone, Copy)]
pub struct Speeds {
    clock: Clock,
    tick_in_nanoseconds: f64,
    /// The ticks of one symbol in one scalar lane.
    scalar: f64,
    /// The ticks of one symbol in every lane: with half of the vector lanes at work, and with all.
    vector: [f64; 2],
}

impl Speeds {
    /// Times each form of the lanes on a few tiles from the true decoder on.
    pub fn measure(kernel: &LaneDecoder, pages: &Pages, clock: Clock, now: TrueState) -> Self {
        let TrueState { cursor, tick_in_nanoseconds, .. } = now;
        let mut speeds =
            Self { clock, tick_in_nanoseconds, scalar: 0.0, vector: [f64::INFINITY; 2] };
        let mut tile = DecoderTile::new();
        // Lanes in the same state would find each other's entries in the cache.
        tile.cursors = std::array::from_fn(|lane| Cursor::start(cursor.bit, 2001 * lane as u32));
        let mut fastest = |lanes, in_vectors| {
            let decode = &mut || kernel.decode(pages, &mut tile, lanes, in_vectors);
            let tries = (0..TRIES).map(|_| speeds.of_a_tile(lanes, in_vectors, decode));
            tries.fold(f64::INFINITY, f64::min) / TILE as f64
        };
        let scalar = fastest(WAYS, false) / WAYS as f64;
        if kernel.has_vectors() {
            speeds.vector = [LANES / 2, LANES].map(|lanes| fastest(lanes, true));
        }
        Self { scalar, ..speeds }
    }

    /// Has `decode` make a tile in so many lanes, and tells it whether vectors are the faster form.
    /// Returns the ticks taken.
    pub fn time(&self, lanes: usize, mut decode: impl FnMut(bool)) -> f64 {
        let in_vectors = self.in_vectors(lanes) < self.scalar * lanes as f64;
        let ticks = self.of_a_tile(lanes, in_vectors, &mut || decode(in_vectors));
        ticks.min(MOST_DELAY * TILE as f64 * self.of_step(lanes))
    }

    fn of_a_tile(&self, lanes: usize, in_vectors: bool, decode: &mut dyn FnMut()) -> f64 {
        let task = if in_vectors { Timed::Vector { lanes } } else { Timed::Scalar { lanes } };
        self.ticks(task, &mut || {
            decode();
            TILE
        })
    }

    /// Does `work`, which returns its number of steps.
    pub fn ticks(&self, task: Timed, work: &mut dyn FnMut() -> usize) -> f64 {
        (self.clock)(task, work) as f64 / self.tick_in_nanoseconds
    }

    /// The ticks of one symbol in each of so many lanes.
    pub fn of_step(&self, lanes: usize) -> f64 {
        self.in_vectors(lanes).min(self.scalar * lanes as f64)
    }

    /// The number of lanes that makes the most symbols in a given time.
    pub fn lanes(&self) -> usize {
        if self.in_vectors(LANES) < self.scalar * LANES as f64 { LANES } else { WAYS }
    }

    fn in_vectors(&self, lanes: usize) -> f64 {
        self.vector[usize::from(lanes > LANES / 2)]
    }
}
