//! Finding anchors in data without repeats.
//!
//! A *seeker* is a lane that starts from a guess. A seeker makes noise until it happens on the true
//! state, and then stays true. Noise follows the model, so it holds an end symbol about once in
//! `total` symbols, and true data holds none. A seeker that has gone several times that far without
//! an end symbol has found an anchor.
//!
//! Every lane without a leg seeks. That balances itself: each anchor turns a seeker into a leg, and
//! each leg that reaches an anchor frees a lane to seek again.

use std::ops::Range;
use std::sync::Arc;

use super::ring::Ring;
use crate::classic::decode::lanes::tile::{DecoderTile, TILE};
use crate::classic::decode::registers::Cursor;
use crate::classic::decode::serial::SerialDecoder;
use crate::io::bits;
use crate::io::tape::Pages;

/// A seeker has an anchor after this many times `total` symbols without an end symbol. One in
/// twenty guesses gets that far by chance, and for a while its false anchor hides the widest gap.
/// With a small total that would be most of the time, so a proof is also half a room long at least.
const PROOF: usize = 3;
/// A gap is worth splitting only if it is longer than so many proofs.
const PROOFS_IN_A_GAP: usize = 6;
/// The widest gap is the last to be finished, so only gaps with this share of its width are split.
const WIDE_ENOUGH: f64 = 0.8;
/// The gaps are looked at again after so many turns at the ring.
const TURNS_BETWEEN_LOOKS: u32 = 8;

pub struct Seekers {
    decoder: Arc<SerialDecoder>,
    /// The symbols of a proof, and the fewest bits of a gap that is worth splitting.
    proof: usize,
    narrowest: u64,
    /// Each seeker's state, and the symbols that its proof still lacks.
    seekers: Vec<(Cursor, usize)>,
    found: Vec<Cursor>,
    /// The gaps to guess in, and the turns until those are chosen anew.
    gaps: Vec<Range<u64>>,
    until_a_look: u32,
    random: u64,
}

impl Seekers {
    pub fn new(decoder: &Arc<SerialDecoder>, room_len: usize, seed: usize) -> Self {
        let proof = (PROOF * decoder.total() as usize).max(room_len / 2);
        Self {
            decoder: Arc::clone(decoder),
            proof,
            narrowest: ((PROOFS_IN_A_GAP * proof) as f64 * decoder.weights.entropy()) as u64,
            seekers: Vec::new(),
            found: Vec::new(),
            gaps: Vec::new(),
            until_a_look: 0,
            random: (seed as u64) << 32,
        }
    }

    pub fn len(&self) -> usize {
        self.seekers.len()
    }

    pub fn cursors(&self) -> impl Iterator<Item = Cursor> {
        self.seekers.iter().map(|&(cursor, _)| cursor)
    }

    /// Hands in the anchors that lie well inside a gap.
    pub fn hand_in(&mut self, ring: &mut Ring) {
        while let Some(anchor) = self.found.pop() {
            let margin = self.narrowest / 4;
            let holds =
                |gap: Range<u64>| gap.start + margin < anchor.bit && anchor.bit + margin < gap.end;
            if ring.gaps().any(holds) {
                ring.anchors.insert(anchor);
                ring.add_leg(anchor, Some(anchor));
                self.until_a_look = 0;
            }
        }
    }

    /// Sets up to so many `lanes` to seek in the widest gaps.
    pub fn employ(&mut self, lanes: usize, ring: &Ring) {
        if ring.sought_to <= ring.true_bit || !ring.has_room() {
            return self.seekers.clear();
        } else if self.until_a_look == 0 || self.seekers.is_empty() && lanes > 0 {
            let is_wide = |gap: &Range<u64>| gap.start + self.narrowest < gap.end;
            let is_sought = |gap: &Range<u64>| (ring.true_bit..ring.sought_to).contains(&gap.start);
            self.gaps = ring.gaps().filter(is_wide).filter(is_sought).collect();
            let width = |gap: &Range<u64>| (gap.end - gap.start) as f64;
            let widest = self.gaps.iter().map(width).fold(0.0, f64::max);
            self.gaps.retain(|gap| width(gap) > WIDE_ENOUGH * widest);
            self.until_a_look = TURNS_BETWEEN_LOOKS;
        }
        self.until_a_look -= 1;
        self.seekers.truncate(lanes);
        (self.seekers.len()..lanes).for_each(|_| self.guess(&ring.pages));
    }

    /// Takes note of a tile, in which the seekers have had the lanes from `first` on.
    pub fn follow(&mut self, tile: &DecoderTile, first: usize, pages: &Pages) {
        for index in (0..self.seekers.len()).rev() {
            let lane = first + index;
            let lacking = self.seekers[index].1.saturating_sub(TILE);
            self.seekers[index] = (tile.cursors[lane], lacking);
            if tile.met_end[lane] || lacking == 0 {
                self.seekers.swap_remove(index);
                self.guess(pages);
                // In a run of one byte no guess may meet an end symbol, so there a clean stretch
                // proves nothing.
                let output = &tile.output[lane];
                if !tile.met_end[lane] && output[1..] != output[..TILE - 1] {
                    self.found.push(self.decoder.first_at_next_bit(tile.cursors[lane], pages));
                }
            }
        }
    }

    /// Starts a seeker in the middle third of one of the gaps, if there are any.
    fn guess(&mut self, pages: &Pages) {
        // A linear congruential generator, whose upper bits are the good ones.
        self.random = self.random.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(1);
        let Some(index) = (self.random >> 56).checked_rem(self.gaps.len() as u64) else { return };
        let Range { start, end } = self.gaps[index as usize];
        let bit = start + (end - start) / 3 + (self.random >> 24) % (end - start).div_ceil(3);
        let mut bytes = [0; 8];
        pages.copy(bit / 8, &mut bytes);
        let code = (bits::peek(&bytes, (bit % 8) as usize) >> 48) as u32;
        self.seekers.push((Cursor::start(bit, code), self.proof));
    }
}
