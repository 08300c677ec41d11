//! Coding a chunk from guessed states, and splicing the guesses into the true stream.
//!
//! Rounding makes encoders forget: two that are fed the same bytes soon hold the same interval,
//! and from then on take the same steps. Each lane notes its interval at every tile. The true
//! encoder goes on until it holds the interval noted there, and then takes the lane's sum as its
//! own. Parallel Huffman decoders rely on the same effect, which is called self-synchronisation.

use std::array::from_fn;
use std::io::Write;

use super::lanes::LaneEncoder;
use super::tile::{LANES, LaneStates, REACH, TILE};
use crate::classic::encode::serial::SerialEncoder;
use crate::classic::encode::sum::{SumMark, Tail};
use crate::classic::interval::Interval;
use crate::error::{Error, Result};
use crate::io::carry::CarryWriter;

/// The index of the last lane, and the number of places where a lane follows another.
const LAST: usize = LANES - 1;
const SEAMS: usize = LANES - 1;
/// The true encoder crosses this many seams faster than all lanes together do.
const FEW_SEAMS: usize = 2;
/// Lanes stop running on when none has met its neighbour in this many tiles.
const PATIENCE: usize = 96;

/// What the lanes code, and the `room` that each has among the `sums`.
struct Work<'a> {
    kernel: &'a LaneEncoder,
    input: &'a [[u8; TILE]],
    sums: &'a mut [u8],
    room: usize,
}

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
        let starts = from_fn(|lane| {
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
        let tails = from_fn(|lane| Tail::at(lane * room));
        let mut lanes = LaneStates { intervals: starts, tails };
        (self.stride, self.lens) = (stride, [0; LANES]);
        self.notes.clear();
        self.notes.reserve(own + PATIENCE.min(stride));
        let work = &mut Work { kernel, input, sums, room };
        for _ in 0..own {
            if !self.code_a_tile(work, &mut lanes, LANES) {
                return;
            }
        }

        // Past its own part, a lane goes on into the next until the two have met. The true encoder
        // would have the same work at each seam, but here all seams are crossed at once.
        let mut open_seams = SEAMS;
        let mut deadline = own + PATIENCE;
        for index in own..own + stride.saturating_sub(1) {
            let ahead = &self.notes[index - stride][1..];
            let open = ahead.iter().zip(lanes.intervals).filter(|(it, own)| it.0 != *own).count();
            if open < std::mem::replace(&mut open_seams, open) {
                deadline = index + PATIENCE;
            }
            // The last lane has no next lane to go into. So it codes anything at all, into a room
            // of its own.
            lanes.tails[LAST] = Tail::at(LANES * room);
            let is_worthwhile = open > FEW_SEAMS && index < deadline;
            if !is_worthwhile || !self.code_a_tile(work, &mut lanes, SEAMS) {
                return;
            }
        }
    }

    /// Notes the states of the `lanes`, and codes their next tile. The first `kept` of them count.
    /// Returns whether they can go on.
    fn code_a_tile(&mut self, work: &mut Work<'_>, lanes: &mut LaneStates, kept: usize) -> bool {
        let Work { kernel, input, room, .. } = *work;
        if (0..kept).any(|lane| lanes.tails[lane].len + 2 * REACH > (lane + 1) * room) {
            return false;
        }
        let index = self.notes.len();
        self.notes.push(from_fn(|lane| (lanes.intervals[lane], lanes.tails[lane].mark())));
        let tile = from_fn(|lane| input.get(lane * self.stride + index).unwrap_or(&input[0]));
        if !kernel.encode(lanes, &tile, work.sums) {
            // The true encoder will come upon the same byte, and report it.
            self.lens = [0; LANES];
            return false;
        }
        self.lens[..kept].fill(index + 1);
        self.ends.intervals[..kept].copy_from_slice(&lanes.intervals[..kept]);
        self.ends.tails[..kept].copy_from_slice(&lanes.tails[..kept]);
        true
    }

    /// Brings `encoder` through `bytes` as far as the lanes went, and leaves the rest in `bytes`.
    /// Returns how many lanes the encoder took over.
    pub fn splice(
        &self,
        bytes: &mut &[u8],
        sums: &mut [u8],
        encoder: &mut SerialEncoder,
        output: &mut CarryWriter<impl Write>,
    ) -> Result<usize> {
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
