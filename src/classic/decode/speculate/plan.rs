//! Deciding how long a span is, how many lanes share it, and whether guessing pays at all.
//!
//! Everything here is an estimate. A poor one costs time, and never changes the output. Time is in
//! *ticks*: one symbol of the serial decoder.

use std::ops::Range;

use super::lanes::Costs;
use super::seek::Search;
use super::tile::{LANES, TILE};
use crate::classic::weights::Weights;
use crate::cpu::engine::Engine;

/// A lane would like to decode this many times what its anchor cost.
const AMORTIZE: f64 = 8.0;
/// A span that is expected to take more than this part of the serial time is not tried.
/// With several threads at work, the second part still pays.
const WORTHWHILE: [f64; 2] = [0.7, 1.0];
/// A span is cut to fill this part of its output, since the data can be denser than expected.
const FILL: f64 = 0.85;
/// Trials may cost this part of the serial time, or the second where they have an idle core and
/// a model under which states meet.
const RATION: f64 = 0.035;
const IDLE_RATION: f64 = 0.25;
/// A trial reads ahead by at least this part of a span.
const TRIALS_IN_A_SPAN: f64 = 24.0;
/// About the noise that an anchor takes in text. A trial expects no more than that.
const TEXT_NOISE: f64 = 1.5e6;
/// Noise assumed before any is seen, as a part of a span, so that a lucky trial does not mislead.
const PRIOR: f64 = 0.005;

/// The symbols before the first trial. After a short stream, this one is likely short as well.
pub fn first_pause(weights: &Weights, horizon: Horizon, engine: Engine) -> u64 {
    let pause = engine.decode_chunk as u64 / 64;
    let follows_a_short_one = horizon.previous_bits.is_some_and(|bits| bits < 8 * pause);
    if weights.are_varied() && !follows_a_short_one { pause / 16 } else { pause }
}

/// How far guessing may run. Only the true decoder finds a stream's end, and all work past it is
/// lost, which with many short streams joined would be most of the work.
#[derive(Clone, Copy)]
pub struct Horizon {
    pub start_bit: u64,
    /// The length of the stream before, if there is one.
    pub previous_bits: Option<u64>,
}

impl Horizon {
    /// Seen from `bit`. A stream is taken to be as long as the last; once it proves longer, to
    /// overrun that by twice as much as it has. So the loss stays in proportion to the useful work.
    pub fn seen_from(self, bit: u64) -> u64 {
        let expected = self.previous_bits.map_or(u64::MAX, |previous| self.start_bit + previous);
        if bit < expected { expected } else { bit + (bit - expected) }
    }
}

/// How one span is decoded.
#[derive(Clone, Copy)]
pub struct Layout {
    pub lanes: usize,
    /// The output that each lane may make.
    pub room: usize,
    pub search: Search,
    /// Whether it is tried without evidence that it pays.
    pub is_trial: bool,
}

/// What has been learnt of the stream. Older findings count for less.
pub struct Planner {
    costs: Costs,
    total: f64,
    /// The size of a span's output.
    capacity: f64,
    threads: usize,
    varied: bool,
    /// What an anchor takes under a model with this many symbols, give or take a factor of ten.
    usual_noise: f64,
    noise: f64,
    found: f64,
    symbols_per_bit: f64,
    /// The stream so far.
    symbols: u64,
    bits: u64,
    /// The ticks that trials have cost.
    spent: f64,
}

impl Planner {
    pub fn new(costs: Costs, weights: &Weights, engine: Engine) -> Self {
        let capacity = engine.decode_chunk as f64;
        Self {
            costs,
            total: weights.total().into(),
            capacity,
            threads: engine.threads.count(),
            varied: weights.are_varied(),
            usual_noise: (TEXT_NOISE * (100.0 / weights.symbols() as f64).powi(2))
                .clamp(TEXT_NOISE / 3.0, TEXT_NOISE),
            noise: capacity * PRIOR,
            found: 0.0,
            symbols_per_bit: 1.0,
            symbols: 0,
            bits: 0,
            spent: 0.0,
        }
    }

    /// Takes note that the stream's first `bits` held `symbols`.
    pub fn observe(&mut self, symbols: u64, bits: u64) {
        if symbols > self.symbols + self.symbols / 64
            || symbols > self.symbols + self.capacity as u64 / 64
        {
            self.symbols_per_bit = (symbols - self.symbols) as f64 / (bits - self.bits + 1) as f64;
            (self.symbols, self.bits) = (symbols, bits);
        }
    }

    /// Takes note that `found` true anchors took `noise` symbols of noise.
    pub fn learn(&mut self, noise: u64, found: usize) {
        let kept = 1.0 / (1.0 + noise as f64 / self.capacity);
        self.noise = self.noise * kept + noise as f64;
        self.found = self.found * kept + found as f64;
    }

    /// Takes note of a trial. On an idle core, one that finds a true anchor has paid for itself.
    pub fn pay(&mut self, ticks: f64, found: usize) {
        if found == 0 || self.threads == 1 {
            self.spent += ticks.max(self.least_trial());
        }
    }

    /// The symbols to decode serially when no trial is possible.
    pub fn pause(&self) -> u64 {
        (self.symbols / 4).clamp(self.capacity as u64 / 256, self.capacity as u64)
    }

    /// How far to read ahead for a trial. On one thread, more input known to come allows a longer one.
    pub fn trial_bits(&self) -> u64 {
        let symbols = if self.threads == 1 && self.varied {
            self.capacity / 4.0
        } else {
            self.capacity / TRIALS_IN_A_SPAN
        };
        self.bits_for(symbols.max(128.0 * self.total))
    }

    /// Where in `known`, the input that has been read ahead, to seek one anchor. A trial on an idle
    /// core leaves the true decoder a head start, and decodes on from its anchor until that is used up.
    pub fn trial(&self, known: Range<u64>) -> Option<(Range<u64>, Layout)> {
        let symbols = (known.end - known.start) as f64 * self.symbols_per_bit;
        // A trial pays through the spans after it, and an input that ends so soon leaves room for none.
        if symbols < 0.9 * self.capacity / TRIALS_IN_A_SPAN {
            return None;
        }
        // The ticks that the true decoder may lose, and those that an idle core may spend.
        let ration = RATION * (self.symbols as f64 + f64::from(self.varied) * symbols) - self.spent;
        let idle =
            IDLE_RATION * self.symbols as f64 + 5.0 * TEXT_NOISE * self.costs.symbol() - self.spent;
        // A false anchor costs only the trial, so its proof can be short.
        let (team, proof) =
            (self.costs.best_team(), self.proof(self.usual_noise.min(self.capacity), 2.5));
        let proving = proof as f64 * self.costs.of_step(team);
        // With less of a head start than the search is expected to take, a thread only costs time.
        let seeking = self.usual_noise * self.costs.symbol();
        let head = Some((0.6 * symbols).min(proving + 2.0 * seeking));
        let head =
            head.filter(|&head| self.threads > 1 && head > proving + 1.5 * seeking).unwrap_or(0.0);
        let ticks = if self.varied { ration.max(idle.min(head)) } else { ration };
        if self.varied && ticks < seeking / 4.0 {
            return None;
        }
        let most_noise = (self.capacity / 8.0).min((symbols - head) * team as f64 / 2.0);
        let [patience, insistence] =
            [ticks, ration].map(|ticks| (ticks / self.costs.symbol()).min(most_noise) as u64);
        let long_enough = symbols - head > 2.0 * proof as f64;
        let search = Search { team, most: team, proof, patience, insistence };
        let layout = Layout { lanes: 1, room: (head as usize).max(TILE), search, is_trial: true };
        (long_enough && ticks >= self.least_trial())
            .then(|| (known.start + self.bits_for(head)..known.end, layout))
    }

    /// The length that a span should have. Its input takes half of `capacity` at most.
    pub fn span_bits(&self) -> u64 {
        let wanted = LANES as f64 * AMORTIZE * self.anchor_cost();
        self.bits_for(wanted.clamp(self.capacity / 8.0, self.capacity * FILL))
    }

    /// The fastest way to decode a span of `bits`, unless that is serially.
    pub fn layout(&self, bits: u64) -> Option<Layout> {
        let (symbols, anchor) = (bits as f64 * self.symbols_per_bit, self.anchor_cost());
        let ticks = |lanes: usize| {
            lanes as f64 * anchor * self.costs.symbol()
                + symbols / lanes as f64 * self.costs.of_step(lanes)
        };
        let lanes = [2, 3, 4, LANES / 4, 3 * LANES / 8, LANES / 2, LANES]
            .into_iter()
            .min_by(|&a, &b| ticks(a).total_cmp(&ticks(b)))?;
        let search = Search {
            team: self.team(),
            most: LANES,
            insistence: 0,
            proof: self.proof(self.noise_per_anchor(), 6.0),
            patience: (6.0 * anchor)
                .clamp(symbols / 4.0, symbols * (0.4 / self.costs.symbol()).max(0.25))
                as u64,
        };
        // An odd number of tiles keeps the lanes' output out of each other's cache sets.
        let tiles = ((2.0 * symbols).min(self.capacity) as usize / lanes / TILE).max(2);
        let room = ((tiles - 1) | 1) * TILE;
        let worthwhile = WORTHWHILE[usize::from(self.threads > 1)];
        (ticks(lanes) < worthwhile * symbols).then_some(Layout {
            lanes,
            room,
            search,
            is_trial: false,
        })
    }

    fn bits_for(&self, symbols: f64) -> u64 {
        (symbols / self.symbols_per_bit).min(8.0 * self.capacity / 2.0) as u64
    }

    /// However impatient, a trial lasts until each lane has met an end symbol, and that takes the
    /// slowest a few times `total` steps. The rest is for starting a thread.
    fn least_trial(&self) -> f64 {
        8.0 * self.total + self.capacity / 2048.0
    }

    /// Infinite while none has been found. The first few say little, so a usual one counts too.
    fn noise_per_anchor(&self) -> f64 {
        let usual = f64::from(self.varied) * self.found.min(1.0);
        (self.noise + usual * self.usual_noise / 2.0) / (self.found + usual)
    }

    /// A larger team finds its anchor nearer the border, which evens out the lanes' shares. But all
    /// its lanes run on while one gives its proof. This balances the two.
    fn team(&self) -> usize {
        let noise = self.noise_per_anchor();
        ((2.0 * noise / self.proof(noise, 6.0) as f64).sqrt() as usize).clamp(1, LANES)
    }

    /// In symbols.
    fn anchor_cost(&self) -> f64 {
        let noise = self.noise_per_anchor();
        noise + self.team() as f64 * self.proof(noise, 6.0) as f64
    }

    /// Noise passes a proof of `n * total` symbols once in `e^n` tries, and gets `noise / total`
    /// tries. So about one anchor in `e^rigour` is false.
    fn proof(&self, noise: f64, rigour: f64) -> u64 {
        (self.total * ((1.0 + noise / self.total).ln() + rigour)) as u64
    }
}
