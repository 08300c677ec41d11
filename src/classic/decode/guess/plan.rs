//! Deciding how long a span is, how many lanes share it, and whether guessing pays at all.
//!
//! Everything here is an estimate. A poor one costs time, and never changes the output.

use super::lanes::Costs;
use super::seek::Search;
use super::tile::{LANES, TILE};
use crate::cpu::engine::Engine;

/// A lane would like to decode this many times what its anchor cost.
const AMORTIZE: f64 = 8.0;
/// A span that is expected to take more than this part of the serial time is not tried.
/// With several threads at work, twice that still pays.
const WORTHWHILE: f64 = 0.65;
/// A span is cut to fill this part of its output, since the data can be denser than expected.
const FILL: f64 = 0.85;
/// A probe may cost this part of the serial decoding that came before it.
const PROBE_SHARE: f64 = 0.045;

/// Noise assumed before any is seen, as a part of a span, so that a lucky probe does not mislead.
const PRIOR: f64 = 0.005;

/// The symbols to decode serially after a probe that took `time`.
pub fn pause_after(time: f64) -> u64 {
    (time / PROBE_SHARE) as u64
}

/// The symbols before the first probe. However impatient, a probe lasts until each lane has met
/// an end symbol, and that takes the slowest a few times `total` steps.
pub fn first_pause(total: u32, engine: Engine) -> u64 {
    pause_after(8.0 * f64::from(total)).max(engine.decode_chunk as u64 / 64)
}

/// How far guessing may run. Only the true decoder finds a stream's end, and all work past it is
/// lost, which with many short streams joined would be most of the work.
#[derive(Clone, Copy)]
pub struct Horizon {
    /// The bit where the stream starts.
    pub start: u64,
    /// The length in bits of the stream before, if there is one.
    pub previous: Option<u64>,
}

impl Horizon {
    /// Seen from `bit`. A stream is taken to be as long as the last; once it proves longer, as twice
    /// what has been decoded. So the loss stays in proportion to the useful work.
    pub fn seen_from(self, bit: u64) -> u64 {
        match self.previous {
            None => u64::MAX,
            Some(previous) if bit < self.start + previous => self.start + previous,
            Some(_) => bit + (bit - self.start),
        }
    }
}

/// How one span is decoded.
#[derive(Clone, Copy)]
pub struct Layout {
    pub lanes: usize,
    /// The output that each lane may make.
    pub room: usize,
    pub search: Search,
}

/// What has been learnt of the stream. Older findings count for less.
pub struct Planner {
    costs: Costs,
    total: f64,
    /// The size of a span's output.
    capacity: f64,
    worthwhile: f64,
    noise: f64,
    found: f64,
    symbols_per_bit: f64,
}

impl Planner {
    pub fn new(costs: Costs, total: u32, engine: Engine) -> Self {
        let capacity = engine.decode_chunk as f64;
        let worthwhile = WORTHWHILE * engine.threads.min(2) as f64;
        Self {
            costs,
            total: total.into(),
            capacity,
            worthwhile,
            noise: capacity * PRIOR,
            found: 0.0,
            symbols_per_bit: 1.0,
        }
    }

    /// Takes note that a recent stretch of `bits` held `symbols`.
    pub fn observe(&mut self, symbols: u64, bits: u64) {
        if symbols > 0 {
            self.symbols_per_bit = symbols as f64 / (bits + 1) as f64;
        }
    }

    /// Takes note that `found` true anchors took `noise` symbols of noise.
    pub fn learn(&mut self, noise: u64, found: usize) {
        let kept = 1.0 / (1.0 + noise as f64 / self.capacity);
        self.noise = self.noise * kept + noise as f64;
        self.found = self.found * kept + found as f64;
    }

    /// A search with every lane for one anchor, to be run after `serial` symbols without guesses.
    pub fn probe(&self, serial: u64) -> Search {
        let patience = (serial as f64 * PROBE_SHARE / self.costs.symbol).min(self.capacity / 8.0);
        Search { team: LANES, proof: self.proof(patience), patience: patience as u64 }
    }

    /// The length in bits that a span should have. Its input takes half of `capacity` at most.
    pub fn span_bits(&self) -> u64 {
        let wanted = LANES as f64 * AMORTIZE * self.anchor_cost();
        let symbols = wanted.clamp(self.capacity / 8.0, self.capacity * FILL);
        (symbols / self.symbols_per_bit).min(8.0 * self.capacity / 2.0) as u64
    }

    /// The fastest way to decode a span of `bits`, unless that is serially.
    pub fn layout(&self, bits: u64) -> Option<Layout> {
        let (symbols, anchor) = (bits as f64 * self.symbols_per_bit, self.anchor_cost());
        let time = |lanes: usize| {
            lanes as f64 * anchor * self.costs.symbol
                + symbols / lanes as f64 * self.costs.of_step(lanes)
        };
        let lanes = [LANES / 8, LANES / 4, LANES / 2, LANES]
            .into_iter()
            .min_by(|&a, &b| time(a).total_cmp(&time(b)))?;
        let share = symbols / lanes as f64;
        let search = Search {
            team: self.team(),
            proof: self.proof(self.noise_per_anchor()),
            patience: (6.0 * anchor).max(symbols / 4.0) as u64,
        };
        // An odd number of tiles keeps the lanes' output out of each other's cache sets.
        let tiles = ((4.0 * share).min(self.capacity / lanes as f64) as usize / TILE).max(2);
        let room = ((tiles - 1) | 1) * TILE;
        (time(lanes) < self.worthwhile * symbols).then_some(Layout { lanes, room, search })
    }

    /// Infinite while none has been found.
    fn noise_per_anchor(&self) -> f64 {
        self.noise / self.found
    }

    /// A larger team finds its anchor nearer the border, which evens out the lanes' shares. But all
    /// its lanes run on while one gives its proof. This balances the two.
    fn team(&self) -> usize {
        let noise = self.noise_per_anchor();
        ((2.0 * noise / self.proof(noise) as f64).sqrt() as usize).clamp(1, LANES)
    }

    /// In symbols.
    fn anchor_cost(&self) -> f64 {
        let noise = self.noise_per_anchor();
        noise + self.team() as f64 * self.proof(noise) as f64
    }

    /// Noise passes a proof of `n * total` symbols once in `e^n` tries, and gets `noise / total`
    /// tries. This makes about one anchor in 400 false.
    fn proof(&self, noise: f64) -> u64 {
        (self.total * ((1.0 + noise / self.total).ln() + 6.0)) as u64
    }
}
