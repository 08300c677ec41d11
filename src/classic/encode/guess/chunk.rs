//! Coding a chunk from guessed states, and splicing the guesses into the true stream.
//!
//! Rounding makes encoders forget: two that are fed the same bytes soon hold the same interval,
//! and from then on take the same steps. Each lane notes its interval at every tile. The true
//! encoder runs on until it holds the interval noted there, and then takes the lane's sum as its own.

use std::io::Write;
use std::sync::Arc;

use super::lanes::Kernel;
use super::tile::{LANES, TILE};
use crate::classic::encode::carry::CarryWriter;
use crate::classic::encode::serial::Encoder;
use crate::classic::encode::sum::{Mark, Sum};
use crate::classic::interval::Interval;
use crate::cpu::pool::Job;
use crate::error::Error;

/// A lane starts this fraction of its length early, inside the lane before. It has usually met the
/// true state by the seam, which spares the slower true encoder the wait.
const RUN_UP: usize = 32;

/// The trial for states that never meet codes at most this fraction of the chunk.
const TRIAL: usize = 32;

pub struct Chunk {
    pub bytes: Vec<u8>,
    kernel: Arc<Kernel>,
    /// The tiles from the start of one lane to the start of the next.
    stride: usize,
    /// The lanes' states before each tile. Empty if the chunk was left to the true encoder.
    notes: Vec<[(Interval, Mark); LANES]>,
    ends: [Interval; LANES],
    sums: [Sum; LANES],
    /// How many lanes the true encoder took over the last time.
    pub spliced: usize,
}

impl Chunk {
    pub fn new(kernel: Arc<Kernel>) -> Self {
        Self {
            bytes: Vec::new(),
            kernel,
            stride: 0,
            notes: Vec::new(),
            ends: [Interval::FULL; LANES],
            sums: Default::default(),
            spliced: 0,
        }
    }

    /// Brings `encoder` to the end of the chunk.
    pub fn splice_into(
        &mut self,
        encoder: &mut Encoder,
        output: &mut CarryWriter<impl Write>,
    ) -> Result<(), Error> {
        let mut tile = 0;
        self.spliced = 0;
        for lane in 0..LANES {
            let first = lane * self.stride;
            while let Some(notes) = self.notes.get(tile - first) {
                let (guess, mark) = notes[lane];
                if guess == encoder.interval {
                    encoder.sum.splice(&mut self.sums[lane], mark);
                    encoder.interval = self.ends[lane];
                    tile = first + self.notes.len();
                    self.spliced += 1;
                } else {
                    encoder.encode(&self.bytes[tile * TILE..][..TILE])?;
                    tile += 1;
                }
            }
            output.drain(&mut encoder.sum).map_err(Error::Write)?;
        }
        encoder.encode(&self.bytes[tile * TILE..])?;
        output.drain(&mut encoder.sum).map_err(Error::Write)
    }

    /// Runs the lanes over all of the chunk but a few tiles at its end.
    pub fn guess(&mut self) {
        let (input, _) = self.bytes.as_chunks::<TILE>();
        let tiles = input.len();
        self.notes.clear();
        self.stride = (tiles - tiles / LANES / RUN_UP) / LANES;
        self.ends = [Interval::FULL; LANES];
        let lane_tiles = tiles - (LANES - 1) * self.stride;
        self.sums.iter_mut().for_each(|sum| sum.clear(lane_tiles * TILE));
        self.notes.reserve_exact(lane_tiles);
        for index in 0..lane_tiles {
            let tile = std::array::from_fn(|lane| &input[lane * self.stride + index]);
            self.notes.push(std::array::from_fn(|lane| (self.ends[lane], self.sums[lane].mark())));
            if !self.kernel.encode(&mut self.ends, &tile, &mut self.sums) {
                // The true encoder will come upon the same byte, and report it.
                return self.forget();
            }
        }
    }

    fn forget(&mut self) {
        self.stride = 0;
        self.notes.clear();
    }

    /// Whether two different states meet soon, at any of a few places in the chunk.
    pub fn states_meet(&self) -> bool {
        const PLACES: usize = 4;
        let stretch = self.bytes.len() / PLACES;
        (0..PLACES).any(|place| {
            let (mut one, mut other) = (Interval::FULL, Interval { low: 12345, range: 45678 });
            self.bytes[place * stretch..][..stretch / TRIAL].iter().any(|&byte| {
                let bounds = self.kernel.bounds[usize::from(byte)];
                one.step(bounds);
                other.step(bounds);
                one == other
            })
        })
    }
}

impl Job for Chunk {
    fn run(&mut self) {
        if self.spliced > 0 || self.states_meet() { self.guess() } else { self.forget() }
    }
}
