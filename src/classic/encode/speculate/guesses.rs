//! Coding a chunk from guessed states, and splicing the guesses into the true stream.
//!
//! Rounding makes encoders forget: two that are fed the same bytes soon hold the same interval,
//! and from then on take the same steps. Each lane notes its interval at every tile. The true
//! encoder goes on until it holds the interval noted there, and then takes the lane's sum as its
//! own. Parallel Huffman decoders rely on the same effect, which is called self-synchronisation.

use std::io::Write;

use super::lanes::LaneEncoder;
use super::tile::{LANES, LaneStates, REACH, TILE};
use crate::classic::encode::serial::SerialEncoder;
use crate::classic::encode::sum::{SumMark, Tail};
use crate::classic::interval::Interval;
use crate::error::Error;
use crate::io::carry::CarryWriter;

const LAST: usize = LANES - 1;
/// The true encoder crosses this many seams faster than all lanes together do.
const FEW_SEAMS: usize = 2;
/// Lanes stop running on when none has met its neighbour in this many tiles.
const PATIENCE: usize = 96;

#[derive(Default)]
pub struct Guesses {
    /// The tiles from the start of one lane to the start of the next.
    stride: usize,
    /// The lanes' states before each tile.
    notes: Vec<[(Interval, SumMark); LANES]>,
    /// How many tiles each lane coded, and its state after them.
    lens: [usize; LANES],
    ends: LaneStates,
}

impl Guesses {
    /// The memory that the lanes' sums need for `len` bytes.
    pub fn sums_len(len: usize) -> usize {
        LANES * lane_room(len) + REACH
    }

    /// Takes the true `interval` through `bytes`, and returns the true state at the start of each
    /// lane.
    pub fn true_starts(
        kernel: &LaneEncoder,
        interval: &mut Interval,
        bytes: &[u8],
    ) -> [Interval; LANES] {
        let lane_len = bytes.len() / TILE / LANES * TILE;
        let starts = std::array::from_fn(|lane| {
            let start = *interval;
            [*interval] = kernel.intervals_after([start], &bytes[lane * lane_len..][..lane_len]);
            start
        });
        [*interval] = kernel.intervals_after([*interval], &bytes[LANES * lane_len..]);
        starts
    }

    /// Takes the lanes from their `starts` over all whole tiles of `bytes`.
    pub fn make(
        &mut self,
        kernel: &LaneEncoder,
        starts: [Interval; LANES],
        bytes: &[u8],
        sums: &mut [u8],
    ) {
        let input = bytes.as_chunks::<TILE>().0;
        let stride = input.len() / LANES;
        let own = input.len() - LAST * stride;
        let room = lane_room(bytes.len());
        let mut lanes = LaneStates {
            intervals: starts,
            tails: std::array::from_fn(|lane| Tail::at(lane * room)),
        };
        let mut met = [false; LAST];
        let mut index = 0;
        let mut deadline = own + PATIENCE;
        (self.stride, self.lens) = (stride, [0; LANES]);
        self.notes.clear();
        self.notes.reserve(own + PATIENCE.min(stride));

        // Past its own part, a lane goes on into the next until the two have met. The true encoder
        // would have the same work at each seam, but here all seams are crossed at once.
        while index < deadline.min(own + stride.saturating_sub(1)) {
            self.notes.push(std::array::from_fn(|lane| {
                (lanes.intervals[lane], lanes.tails[lane].mark())
            }));
            if let Some(earlier) = index.checked_sub(stride).map(|index| &self.notes[index]) {
                for lane in (0..LAST).filter(|&lane| lanes.intervals[lane] == earlier[lane + 1].0) {
                    if !std::mem::replace(&mut met[lane], true) {
                        deadline = deadline.max(index + PATIENCE);
                    }
                }
            }
            let running = if index < own { LANES } else { LAST };
            let is_full = |lane: usize| lanes.tails[lane].len + 2 * REACH > (lane + 1) * room;
            if running == LAST && met.iter().filter(|&&met| !met).count() <= FEW_SEAMS
                || (0..running).any(is_full)
            {
                break;
            }
            // The last lane has no next lane to go into. So it codes anything at all, into a room
            // of its own.
            if running == LAST {
                lanes.tails[LAST] = Tail::at(LANES * room);
            }
            let tile =
                std::array::from_fn(|lane| input.get(lane * stride + index).unwrap_or(&input[0]));
            if !kernel.encode(&mut lanes, &tile, sums) {
                // The true encoder will come upon the same byte, and report it.
                self.lens = [0; LANES];
                return;
            }
            index += 1;
            self.lens[..running].fill(index);
            self.ends.intervals[..running].copy_from_slice(&lanes.intervals[..running]);
            self.ends.tails[..running].copy_from_slice(&lanes.tails[..running]);
        }
    }

    /// Brings `encoder` through `bytes` as far as the lanes went, and leaves the rest in `bytes`.
    /// Returns how many lanes the encoder took over.
    pub fn splice(
        &self,
        bytes: &mut &[u8],
        sums: &mut [u8],
        encoder: &mut SerialEncoder,
        output: &mut CarryWriter<impl Write>,
    ) -> Result<usize, Error> {
        let mut tile = 0;
        let mut spliced = 0;
        for lane in 0..LANES {
            let first = lane * self.stride;
            while tile < first + self.lens[lane] {
                match tile.checked_sub(first).map(|index| self.notes[index][lane]) {
                    Some((guess, mark)) if guess == encoder.interval => {
                        encoder.simd.vectorize(
                            #[inline(always)]
                            || encoder.sum.splice(sums, mark, self.ends.tails[lane]),
                        );
                        encoder.interval = self.ends.intervals[lane];
                        tile = first + self.lens[lane];
                        spliced += 1;
                    }
                    _ => {
                        encoder.encode(&bytes[tile * TILE..][..TILE])?;
                        tile += 1;
                    }
                }
                encoder.sum.skim(output).map_err(Error::Write)?;
            }
        }
        *bytes = &bytes[tile * TILE..];
        Ok(spliced)
    }
}

/// Twelve bits for each symbol of the longest lane. Real data needs far less, and a full lane ends
/// the work.
fn lane_room(len: usize) -> usize {
    let tiles = len / TILE - LAST * (len / TILE / LANES);
    tiles * TILE * 3 / 2 + 4 * REACH + 64
}
