//! Finding anchors in data without repeats.
//!
//! A *seeker* is a lane that starts from a guess. It makes noise until it happens on the true
//! state, and then stays true. Noise follows the model, so it holds an end symbol about once in
//! `total` symbols, and true data holds none. A seeker that has gone several times that far without
//! one has found an anchor. Every lane without a segment seeks, in one of the widest gaps.

use std::ops::Range;

use super::convoy::Convoy;
use super::span::{SURE, Span};
use super::speeds::Speeds;
use crate::classic::decode::lanes::tile::TILE;
use crate::classic::decode::registers::Cursor;
use crate::io::bits;

/// A seeker has an anchor after this many times `total` symbols without an end symbol. A longer
/// proof lets fewer false anchors through, so it takes at least this small part of the span.
const PROOF: u64 = 3;
const CHEAP_PROOF: f64 = 1.0 / 2048.0;
/// The largest share of its serial time by which a span may be behind, however many anchors the
/// span has. A span that just breaks even is a quarter behind at its worst.
const MOST_BEHIND: f64 = 1.0 / 3.0;

pub struct Seekers {
    /// Each seeker's state, and its symbols since its guess.
    cursors: Vec<Cursor>,
    clean: Vec<u64>,
    proof: u64,
    /// The share of its serial time that the span may lose for each anchor.
    risk: f64,
    has_a_true_start: bool,
    /// How many anchors have become sure, and the symbols of noise since the last.
    found: u32,
    recent_noise: u64,
    random: u64,
}

/// The ticks from a true guess until its anchor is sure.
fn wait(total: u64, speeds: &Speeds) -> f64 {
    ((PROOF + SURE) * total + 2 * TILE as u64) as f64 * speeds.of_step(speeds.lanes())
}

/// The fewest symbols that are worth that wait, which is lost too if no anchor is found.
pub fn shortest_span(total: u64, speeds: &Speeds, risk: f64) -> f64 {
    wait(total, speeds) / (6.0 * risk)
}

impl Seekers {
    pub fn new(span: &Span, risk: f64) -> Self {
        let proof = (PROOF * span.shared.total()).max((CHEAP_PROOF * span.symbols()) as u64);
        let has_a_true_start = !span.anchors.is_empty();
        Self {
            cursors: vec![],
            clean: vec![],
            proof,
            risk,
            has_a_true_start,
            found: 0,
            recent_noise: 0,
            random: 1,
        }
    }

    /// Decodes a tile in every lane. Returns `false` once the true decoder would do better.
    pub fn advance(&mut self, convoy: &mut Convoy<'_>) -> bool {
        self.employ_free_lanes(convoy);
        let Some(lanes) = convoy.advance(&self.cursors) else { return false };
        for (index, lane) in lanes.enumerate().rev() {
            self.cursors[index] = convoy.tile.cursors[lane];
            self.clean[index] += TILE as u64;
            let is_clean =
                !convoy.tile.met_end[lane] && self.cursors[index].bit < convoy.span.bits.end;
            if !is_clean || self.clean[index] >= self.proof {
                let cursor = self.cursors.swap_remove(index);
                self.recent_noise += self.clean.swap_remove(index);
                // In a run of one byte no guess may meet an end symbol, so there that proves nothing.
                let output = &convoy.tile.output[lane];
                if is_clean && output[1..] != output[..TILE - 1] {
                    self.add_anchor(cursor, convoy);
                }
            }
        }
        let sure = SURE * convoy.span.shared.total();
        if convoy
            .segments
            .iter()
            .any(|segment| (sure..sure + TILE as u64).contains(&segment.symbols))
        {
            self.found += 1;
            self.recent_noise = 0;
        }
        // Seeking comes before any gain, so a span is behind at first. Each anchor earns it time.
        let span = &*convoy.span;
        let earned = (self.risk * f64::from(self.found.max(1))).min(MOST_BEHIND);
        span.ticks
            < span.worthwhile * (convoy.kept as f64 + earned * span.symbols())
                + wait(span.shared.total(), &span.speeds)
    }

    /// Whether the span has a sure anchor near its start.
    fn has_a_foothold(&self, convoy: &Convoy<'_>) -> bool {
        self.has_a_true_start || convoy.kept >= SURE * convoy.span.shared.total()
    }

    fn add_anchor(&self, cursor: Cursor, convoy: &mut Convoy<'_>) {
        let anchor =
            convoy.span.shared.kernel.decoder.first_at_next_bit(cursor, &convoy.span.pages);
        let is_in_a_gap = convoy.gaps().any(|gap| gap.contains(&anchor.bit));
        if is_in_a_gap || !self.has_a_foothold(convoy) && anchor.bit < convoy.span.bits.end {
            convoy.span.anchors.insert(convoy.span.index_after(anchor.bit), anchor);
            convoy.update_limits();
            convoy.start_at(anchor);
        }
    }

    fn employ_free_lanes(&mut self, convoy: &Convoy<'_>) {
        let wanted = convoy.span.speeds.lanes().saturating_sub(convoy.segments.len());
        let places = if self.cursors.len() < wanted { self.places(convoy) } else { Vec::new() };
        while self.cursors.len() < wanted && !places.is_empty() {
            let place = &places[self.draw(0..places.len() as u64) as usize];
            let bit = self.draw(place.clone());
            let mut bytes = [0; 8];
            convoy.span.pages.copy(bit / 8, &mut bytes);
            let code = (bits::peek(&bytes, (bit % 8) as usize) >> 48) as u32;
            self.cursors.push(Cursor::start(bit, code));
            self.clean.push(0);
        }
    }

    /// The bits at which to guess: the middle halves of the widest gaps.
    fn places(&self, convoy: &Convoy<'_>) -> Vec<Range<u64>> {
        let span = &*convoy.span;
        let bits_for = |symbols: u64| (symbols as f64 / span.symbols_per_bit) as u64 + 1;
        if !self.has_a_foothold(convoy) {
            // The true decoder must cover all before the first anchor, so that is sought nearby,
            // and further on as the noise grows.
            let reach = bits_for(self.proof + self.recent_noise / 16);
            let nearby = span.bits.start..span.bits.end.min(span.bits.start + reach);
            return vec![nearby];
        }
        // An anchor at best halves a gap. Seeking is given up once it has cost what that saves.
        let speeds = &span.speeds;
        let ticks_spent =
            self.recent_noise as f64 * speeds.of_step(speeds.lanes()) / speeds.lanes() as f64;
        let steps_spent = (ticks_spent / speeds.of_step(convoy.segments.len().max(1))) as u64;
        let narrowest =
            bits_for(steps_spent.saturating_mul(2).max(3 * self.proof + 4 * TILE as u64));
        let widest = convoy.gaps().map(|gap| gap.end - gap.start).max().unwrap_or(0);
        let middle_half = |gap: Range<u64>| {
            let len = gap.end - gap.start;
            (len > narrowest.max(widest / 2)).then_some(gap.start + len / 4..gap.end - len / 4)
        };
        convoy.gaps().filter_map(middle_half).collect()
    }

    /// A number in `range`, from a linear congruential generator.
    fn draw(&mut self, range: Range<u64>) -> u64 {
        self.random = self.random.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(1);
        range.start + (self.random >> 32) % (range.end - range.start)
    }
}
