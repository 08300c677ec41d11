//! Finding anchors in data without repeats.
//!
//! A *seeker* is a lane that starts from a guess. A seeker makes noise until it happens on the true
//! state, and then stays true. Noise follows the model, so it holds an end symbol about once in
//! `total` symbols, and true data holds none. A seeker that has gone several times that far without
//! an end symbol has found an anchor. Every lane without a leg seeks, in one of the widest gaps.

use std::ops::Range;

use super::convoy::Convoy;
use super::span::SURE;
use crate::classic::decode::lanes::tile::TILE;
use crate::classic::decode::registers::Cursor;
use crate::io::bits;

/// A seeker has an anchor after this many times `total` symbols without an end symbol.
const PROOF: u64 = 3;
/// The true decoder must cover all before a span's first anchor, so that anchor is sought nearby.
/// But guesses in one place soon take the same paths, so the reach grows by this part of the noise.
const REACH_PART: u64 = 8;
/// The span ends sooner only once all its widest gaps are halved. So a gap is worth seekers only if
/// the gap is this many times as long as what a lane decodes in the time that one anchor takes.
const GAP_PER_ANCHOR: f64 = 10.0;
/// Seeking comes before any gain, so a span falls behind the serial decoder at first. Each anchor
/// allows a lag of this share of the span's serial time, up to a third in all. A span that just
/// breaks even is a quarter behind at its worst.
const BEHIND_PER_ANCHOR: f64 = 0.08;
const MOST_BEHIND: f64 = 1.0 / 3.0;
/// With a small alphabet, seekers hardly ever find a first anchor.
const BEHIND_IF_UNLIKELY: f64 = 0.01;

struct Seeker {
    cursor: Cursor,
    /// The symbols since the guess.
    symbols: u64,
}

#[derive(Default)]
pub struct Seekers {
    seekers: Vec<Seeker>,
    /// The symbols that all former seekers have made.
    noise: u64,
    random: u64,
}

impl Seekers {
    /// Decodes a tile in every lane. Returns `false` once the true decoder would do better.
    pub fn advance(&mut self, convoy: &mut Convoy<'_>) -> bool {
        self.employ_free_lanes(convoy);
        let cursors = self.seekers.iter().map(|seeker| seeker.cursor);
        let Some(lanes) = convoy.advance(cursors) else { return false };
        for (index, lane) in lanes.enumerate().rev() {
            let cursor = convoy.tile.cursors[lane];
            let symbols = self.seekers[index].symbols + TILE as u64;
            self.seekers[index] = Seeker { cursor, symbols };
            let is_clean = !convoy.tile.met_end[lane] && cursor.bit < convoy.span.bits.end;
            if !is_clean || symbols >= PROOF * convoy.span.total() {
                self.seekers.swap_remove(index);
                self.noise += symbols;
                // In a run of one byte no guess may meet an end symbol, so there a clean stretch
                // proves nothing.
                let output = &convoy.tile.output[lane];
                if is_clean && output[1..] != output[..TILE - 1] {
                    add_anchor(cursor, convoy);
                }
            }
        }
        let span = &*convoy.span;
        let is_likely = span.decoder().weights.are_varied();
        let per_anchor = if is_likely { BEHIND_PER_ANCHOR } else { BEHIND_IF_UNLIKELY };
        let behind = (per_anchor * span.anchors.len().max(1) as f64).min(MOST_BEHIND);
        span.ticks < span.worthwhile * (convoy.kept as f64 + behind * span.symbols())
    }

    fn employ_free_lanes(&mut self, convoy: &Convoy<'_>) {
        let wanted = convoy.span.speeds.lanes().saturating_sub(convoy.legs.len());
        let places = if self.seekers.len() < wanted { self.places(convoy) } else { Vec::new() };
        while self.seekers.len() < wanted && !places.is_empty() {
            let place = &places[self.draw(0..places.len() as u64) as usize];
            let bit = self.draw(place.clone());
            let mut bytes = [0; 8];
            convoy.span.pages.copy(bit / 8, &mut bytes);
            let code = (bits::peek(&bytes, (bit % 8) as usize) >> 48) as u32;
            self.seekers.push(Seeker { cursor: Cursor::start(bit, code), symbols: 0 });
        }
    }

    /// The bits at which to guess: the middle halves of the widest gaps.
    fn places(&self, convoy: &Convoy<'_>) -> Vec<Range<u64>> {
        let span = &*convoy.span;
        if !has_a_foothold(convoy) {
            let reach =
                (PROOF * span.total() + self.noise / REACH_PART) as f64 / span.symbols_per_bit;
            let nearby = span.bits.start..span.bits.end.min(span.bits.start + reach as u64 + 1);
            return vec![nearby];
        }
        let noise_per_anchor = self.noise as f64 / span.anchors.len().max(1) as f64;
        let lanes = span.speeds.lanes();
        let ticks_per_anchor = noise_per_anchor * span.speeds.of_step(lanes) / lanes as f64;
        let steps_per_anchor = ticks_per_anchor / span.speeds.of_step(convoy.legs.len().max(1));
        let for_the_proof = 3 * PROOF * span.total() + 4 * TILE as u64;
        let narrowest =
            (GAP_PER_ANCHOR * steps_per_anchor).max(for_the_proof as f64) / span.symbols_per_bit;
        let widest = convoy.gaps().map(|gap| gap.end - gap.start).max().unwrap_or(0);
        let middle_half = |gap: Range<u64>| {
            let len = gap.end - gap.start;
            let is_wide = len > (narrowest as u64).max(widest / 2);
            is_wide.then_some(gap.start + len / 4..gap.end - len / 4)
        };
        convoy.gaps().filter_map(middle_half).collect()
    }

    /// A number in `range`, from a linear congruential generator.
    fn draw(&mut self, range: Range<u64>) -> u64 {
        self.random = self.random.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(1);
        range.start + (self.random >> 32) % (range.end - range.start)
    }
}

/// Whether the span has a sure anchor near its start.
fn has_a_foothold(convoy: &Convoy<'_>) -> bool {
    let span = &*convoy.span;
    let has_a_true_start = span.anchors.first().is_some_and(|first| first.bit == span.bits.start);
    has_a_true_start || convoy.kept >= SURE * span.total()
}

fn add_anchor(cursor: Cursor, convoy: &mut Convoy<'_>) {
    let anchor = convoy.span.decoder().first_at_next_bit(cursor, &convoy.span.pages);
    let is_in_a_gap = convoy.gaps().any(|gap| gap.contains(&anchor.bit));
    if is_in_a_gap || !has_a_foothold(convoy) && anchor.bit < convoy.span.bits.end {
        convoy.span.anchors.insert(convoy.span.index_after(anchor.bit), anchor);
        convoy.update_limits();
        convoy.start_at(anchor);
    }
}
