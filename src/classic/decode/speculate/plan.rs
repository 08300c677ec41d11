//! The sums behind speculation: how long a span is, and how much time it may risk.
//!
//! All of it is estimated from [`Speeds`], in its ticks. A poor estimate costs only time.

use std::ops::Range;

use super::speeds::Speeds;
use crate::classic::decode::registers::Cursor;
use crate::classic::tuning::Tuning;
use crate::classic::weights::Weights;

/// Noise goes `n * total` symbols without an end symbol once in `e^n` tries. So a state that has
/// gone this far is likely true, and one that has gone this far is taken for sure.
pub const LIKELY: u64 = 3;
pub const SURE: u64 = 5;

/// The symbols of a span, as parts of its output. The longest leaves room for denser data than was
/// expected. The usual one is enough where anchors are cheap.
const LONGEST: f64 = 0.8;
const USUAL: f64 = 1.0 / 12.0;
const SHORTEST: f64 = 1.0 / 64.0;
/// Even on the best data, seeking an anchor takes about this many times `total` symbols of noise.
const LEAST_NOISE: f64 = 16.0;
/// It is tried only if the proof of the first anchor takes less than this part of the serial time.
const LONGEST_PROOF: f64 = 1.0 / 4.0;
const CHEAP_PROOF: f64 = 1.0 / 8192.0;
/// The part of its serial time that a span may lose if it is promising, and if it is not. The
/// second is also the rate at which a loss is paid off before the next span.
const RISK: f64 = 0.04;
const LOW_RISK: f64 = RISK / 3.0;
/// The most that it may lose even with anchors. One that breaks even is a quarter behind at its
/// worst.
const HIGHEST_RISK: f64 = 1.0 / 3.0;
/// The ticks for look-ups. Few are spent where there is no hit, but the data may change its kind.
const FIRST_SEARCH: f64 = 30_000.0;
const SEARCH_PER_HIT: f64 = 4_000.0;
const SEARCH_PER_TICK: f64 = 1.0 / 32.0;
/// A span pays if it takes less than this part of the serial time.
const WORTHWHILE_ALONE: f64 = 0.9;
const WORTHWHILE_AMONG_OTHERS: f64 = 1.6;

/// What a span is told.
pub struct Plan {
    pub bits: Range<u64>,
    /// The true state at the start, if that is known.
    pub known: Option<Cursor>,
    pub symbols_per_bit: f64,
    /// The size of the output. Only the part that lanes write to is ever resident.
    pub capacity: usize,
    /// If it may seek, the symbols without an end symbol after which a seeker keeps its output.
    pub proof: Option<u64>,
    /// The part of their serial time that its symbols may take.
    pub worthwhile: f64,
    /// The part that it may be behind that before it has any anchor.
    risk: f64,
}

impl Plan {
    pub fn symbols(&self) -> f64 {
        (self.bits.end - self.bits.start) as f64 * self.symbols_per_bit
    }

    /// The ticks that look-ups may take, once they have made `hits` and the lanes have taken
    /// `ticks`.
    pub fn search_budget(&self, hits: usize, ticks: f64) -> f64 {
        let first = FIRST_SEARCH.min(self.risk * self.symbols());
        first + SEARCH_PER_HIT * hits as f64 + SEARCH_PER_TICK * ticks
    }

    /// The ticks that it may be behind, with so many likely anchors that have lanes at work.
    pub fn most_behind(&self, anchors: usize, lanes: usize, speeds: &Speeds) -> f64 {
        let most = HIGHEST_RISK * self.worthwhile * self.symbols();
        let is_catching_up = speeds.of_step(lanes) < self.worthwhile * anchors as f64;
        // An anchor may cost as much noise as the span can afford. The true one at its start is
        // free.
        let found = anchors.saturating_sub(self.known.iter().count());
        let for_anchors = found as f64 * self.affordable_noise(speeds) * speeds.of_symbol();
        let earned = self.risk * self.symbols() + self.time_of_proof(speeds) + for_anchors;
        if is_catching_up { most } else { most.min(earned) }
    }

    /// The ticks from a true guess until it counts as a likely anchor, and half as long again.
    fn time_of_proof(&self, speeds: &Speeds) -> f64 {
        3.0 * self.proof.unwrap_or(0) as f64 * speeds.of_step(speeds.lanes())
    }

    /// The symbols of noise for each anchor at which the span breaks even.
    ///
    /// With `w` lanes and `c` symbols of noise for each anchor, anchors come at a rate of `w / c`.
    /// So `n` symbols take about `sqrt(2 c n / w) + n / w` steps, which is solved for `c` here.
    fn affordable_noise(&self, speeds: &Speeds) -> f64 {
        let lanes = speeds.lanes() as f64;
        let spare_steps = (self.worthwhile / speeds.of_step(speeds.lanes()) - 1.0 / lanes).max(0.0);
        self.symbols() * lanes / 2.0 * spare_steps * spare_steps
    }
}

pub struct Planner {
    total: f64,
    capacity: f64,
    /// Whether the next span is expected to pay.
    is_promising: bool,
    /// The ticks that spans have lost, and that have not been paid off.
    debt: f64,
    symbols_per_bit: f64,
}

/// The symbols before the first span, on which the serial decoder is timed and hints are learned.
pub fn first_pause(weights: &Weights, previous_len: Option<u64>, tuning: Tuning) -> u64 {
    let long_pause = tuning.decode_chunk as u64 / 64;
    // After a short stream, this one is likely short as well.
    let may_be_long = previous_len.is_none_or(|len| len >= long_pause);
    if weights.are_varied() && may_be_long { long_pause / 32 } else { long_pause }
}

impl Planner {
    pub fn new(weights: &Weights, tuning: Tuning) -> Self {
        Self {
            total: weights.total().into(),
            capacity: tuning.decode_chunk as f64,
            is_promising: weights.are_varied(),
            debt: 0.0,
            symbols_per_bit: 1.0 / weights.entropy().max(1.0 / 256.0),
        }
    }

    /// Takes note that the true decoder has gone on by `symbols` in `bits`.
    pub fn note_progress(&mut self, symbols: u64, bits: u64) {
        self.debt = (self.debt - LOW_RISK * symbols as f64).max(0.0);
        if symbols as f64 > USUAL / 4.0 * self.capacity {
            self.symbols_per_bit = symbols as f64 / (bits + 1) as f64;
        }
    }

    /// Takes note that a span of `ticks` has saved the true decoder `symbols`.
    pub fn note_span(&mut self, plan: &Plan, ticks: f64, symbols: u64) {
        // A clock that jumps must not end speculation for good.
        let loss = (ticks - plan.worthwhile * symbols as f64).min(self.capacity);
        self.debt = (self.debt + loss).max(0.0);
        self.is_promising = loss < 0.0;
    }

    pub fn is_in_debt(&self) -> bool {
        self.debt > 0.0
    }

    /// The symbols to decode serially when no span is possible.
    pub fn pause(&self, symbols_so_far: u64) -> u64 {
        let by_the_debt = self.debt / LOW_RISK;
        let pause = if self.is_in_debt() { by_the_debt } else { symbols_so_far as f64 / 4.0 };
        pause.clamp(SHORTEST / 4.0 * self.capacity, self.capacity) as u64
    }

    pub fn usual_bits(&self) -> u64 {
        self.bits_for(USUAL * self.capacity)
    }

    pub fn longest_bits(&self) -> u64 {
        self.bits_for(LONGEST * self.capacity)
    }

    pub fn shortest_bits(&self) -> u64 {
        self.bits_for(SHORTEST * self.capacity)
    }

    /// A span's input takes half of the size of its output at most.
    fn bits_for(&self, symbols: f64) -> u64 {
        (symbols / self.symbols_per_bit).min(8.0 * self.capacity / 2.0) as u64 + 1
    }

    pub fn plan(&self, bits: Range<u64>, cursor: Cursor, is_alone: bool, speeds: &Speeds) -> Plan {
        // Where that is cheap, a longer proof lets fewer false anchors through.
        let proof = (LIKELY as f64 * self.total).max(CHEAP_PROOF * self.capacity);
        let plan = Plan {
            known: (cursor.bit == bits.start).then_some(cursor),
            bits,
            symbols_per_bit: self.symbols_per_bit,
            capacity: self.capacity as usize,
            proof: Some(proof as u64),
            worthwhile: if is_alone { WORTHWHILE_ALONE } else { WORTHWHILE_AMONG_OTHERS },
            risk: if self.is_promising { RISK } else { LOW_RISK },
        };
        let longest_proof = if self.is_promising { LONGEST_PROOF } else { RISK };
        let can_pay = plan.time_of_proof(speeds) < longest_proof * plan.symbols()
            && plan.affordable_noise(speeds) > LEAST_NOISE * self.total;
        if can_pay { plan } else { Plan { proof: None, ..plan } }
    }
}
