//! The lanes of one thread. Between two tiles they hand in their finished legs and take new ones,
//! so they never drain.

use std::sync::Arc;

use super::ring::{Leg, Ring, Shortcut};
use super::seek::Seekers;
use super::speeds::Speeds;
use crate::classic::decode::lanes::LaneDecoder;
use crate::classic::decode::lanes::tile::{DecoderTile, TILE};
use crate::cpu::histogram;
use crate::cpu::simd::prefetch;
use crate::io::tape::Pages;

/// The ring is locked once a leg has ended, but no sooner and no later than after so many tiles.
const FEWEST_TILES: usize = 2;
const MOST_TILES: usize = 8;

pub struct Convoy {
    kernel: Arc<LaneDecoder>,
    speeds: Speeds,
    tile: Box<DecoderTile>,
    pages: Arc<Pages>,
    /// One for each lane, from the first on. The seekers have the lanes behind them.
    legs: Vec<Leg>,
    finished: Vec<Leg>,
    pub seekers: Seekers,
}

impl Convoy {
    /// Each convoy of a stream needs a `number` of its own.
    pub fn new(kernel: Arc<LaneDecoder>, speeds: Speeds, room_len: usize, number: usize) -> Self {
        let seekers = Seekers::new(&kernel.decoder, room_len, number);
        let tile = DecoderTile::new().into();
        let pages = Arc::default();
        Self { kernel, speeds, tile, pages, legs: vec![], finished: vec![], seekers }
    }

    /// How many lanes have work.
    pub fn lanes(&self) -> usize {
        self.legs.len() + self.seekers.len()
    }

    pub fn hand_in(&mut self, ring: &mut Ring) {
        self.finished
            .extend(self.legs.extract_if(.., |leg| leg.shortcut.start.bit < ring.true_bit));
        self.finished.drain(..).for_each(|leg| ring.hand_in(leg));
        self.seekers.hand_in(ring);
    }

    pub fn take_work(&mut self, ring: &mut Ring) {
        if !Arc::ptr_eq(&self.pages, &ring.pages) {
            self.pages = Arc::clone(&ring.pages);
        }
        let free = self.speeds.lanes() - self.legs.len();
        self.legs.extend(std::iter::from_fn(|| ring.take_leg()).take(free));
        self.seekers.employ(self.speeds.lanes() - self.legs.len(), ring);
    }

    /// Works until the ring is due again. Returns the ticks taken.
    pub fn advance(&mut self) -> f64 {
        let speeds = self.speeds;
        let mut ticks = 0.0;
        for tiles in 0..MOST_TILES {
            if self.lanes() == 0 || tiles >= FEWEST_TILES && !self.finished.is_empty() {
                break;
            }
            ticks += speeds.time(self.lanes(), |in_vectors| self.decode_a_tile(in_vectors));
        }
        ticks
    }

    /// A leg is counted as soon as it ends, while its bytes are still in the cache.
    fn decode_a_tile(&mut self, in_vectors: bool) {
        let lanes = self.lanes();
        let cursors = self.legs.iter().map(|leg| leg.shortcut.end).chain(self.seekers.cursors());
        self.tile.cursors.iter_mut().zip(cursors).for_each(|(lane, cursor)| *lane = cursor);
        self.kernel.decode(&self.pages, &mut self.tile, lanes, in_vectors);
        self.seekers.follow(&self.tile, self.legs.len(), &self.pages);
        for lane in (0..self.legs.len()).rev() {
            if self.keep(lane) {
                let mut leg = self.legs.swap_remove(lane);
                let Shortcut { room, len, counts, .. } = &mut *leg.shortcut;
                *counts = histogram::count(&room[..*len], self.kernel.decoder.simd);
                self.finished.push(leg);
            }
        }
    }

    /// Adds a lane's tile to its leg. Returns whether the leg has ended.
    fn keep(&mut self, lane: usize) -> bool {
        let Leg { shortcut, limit, met_end, .. } = &mut self.legs[lane];
        let Shortcut { end, room, len, .. } = &mut **shortcut;
        *met_end = self.tile.met_end[lane];
        if *met_end {
            return true;
        }
        let rest = &mut room[*len..];
        rest[..TILE].copy_from_slice(&self.tile.output[lane]);
        if self.tile.cursors[lane].bit >= *limit {
            *len += self.kernel.retrace(&self.tile, lane, end, *limit);
            return true;
        }
        (TILE..2 * TILE).step_by(64).for_each(|line| prefetch(rest.as_ptr().wrapping_add(line)));
        *end = self.tile.cursors[lane];
        *len += TILE;
        rest.len() < 2 * TILE
    }
}
