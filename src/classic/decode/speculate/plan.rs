//! The sums behind speculation: how long a span is, what an anchor is worth, and what may be risked.
//!
//! Everything here is an estimate from [`Speeds`], in its ticks. A poor one costs time, and never changes
//! the output.

use std::sync::Arc;

use super::limit::SpeculationLimit;
use super::span::{Outlook, PROOF};
use super::speeds::Speeds;
use super::tile::TILE;
use crate::classic::weights::Weights;
use crate::cpu::engine::Engine;

/// A span is cut to fill this part of its output, since the data can be denser than expected.
const FILL: f64 = 0.8;
/// No span is shorter than this part of the output.
const SHORTEST: f64 = 1.0 / 32.0;
/// The noise that an anchor takes in text, as a part of the output: 1.5 million symbols.
const TEXT_NOISE: f64 = 1.0 / 21.0;
/// In programs and images an anchor often takes only this part of the usual noise.
const LUCK: f64 = 1.0 / 4.0;
/// Seeking in vain may cost this part of the serial time, and a third of that where it is not promising.
const RATION: f64 = 0.04;
/// A span pays if it takes less than this part of the serial time: on one thread, and on each of several.
const WORTHWHILE: [f64; 2] = [0.9, 1.6];

/// The symbols before the first span, on which the serial decoder is timed. After a short stream, this one
/// is likely short as well.
pub fn first_pause(weights: &Weights, limit: SpeculationLimit, engine: Engine) -> u64 {
    let pause = engine.decode_chunk as u64 / 64;
    let follows_a_short_one = limit.previous_bits.is_some_and(|bits| bits < 8 * pause);
    if weights.are_varied() && !follows_a_short_one { pause / 32 } else { pause }
}

pub struct Planner {
    speeds: Arc<Speeds>,
    total: f64,
    /// The size of a span's output.
    capacity: f64,
    threads: usize,
    /// What an anchor takes under such a model, give or take a factor of ten. `None` if states seldom meet.
    usual_noise: Option<f64>,
    /// Whether the last span paid, if there was one.
    has_paid: Option<bool>,
    pub symbols_per_bit: f64,
    /// The stream so far, when the density was last taken.
    symbols: u64,
    bits: u64,
    /// The symbols for which the ration has been given out.
    rationed: f64,
}

impl Planner {
    pub fn new(speeds: Arc<Speeds>, weights: &Weights, engine: Engine) -> Self {
        let noise = TEXT_NOISE * (100.0 / weights.symbols() as f64).powi(2).clamp(1.0 / 3.0, 1.0);
        Self {
            speeds,
            total: weights.total().into(),
            capacity: engine.decode_chunk as f64,
            threads: engine.threads.count(),
            usual_noise: weights.are_varied().then_some(noise * engine.decode_chunk as f64),
            has_paid: None,
            symbols_per_bit: 1.0 / weights.entropy().max(1.0 / 256.0),
            symbols: 0,
            bits: 0,
            rationed: 0.0,
        }
    }

    /// Takes note that the stream's first `bits` held `symbols`.
    pub fn observe(&mut self, symbols: u64, bits: u64) {
        if (symbols - self.symbols) as f64 > SHORTEST * self.capacity {
            self.symbols_per_bit = (symbols - self.symbols) as f64 / (bits - self.bits + 1) as f64;
            (self.symbols, self.bits) = (symbols, bits);
        }
    }

    /// Takes note that a span of `ticks` saved the true decoder `symbols`. Returns any loss, as noise.
    pub fn learn(&mut self, ticks: f64, symbols: u64) -> Option<i64> {
        // A clock that jumps must not end speculation for good.
        let loss = (ticks - self.worthwhile() * symbols as f64).min(self.capacity);
        self.has_paid = Some(loss < 0.0);
        (loss >= 0.0).then_some((loss / self.speeds.of_symbol()) as i64)
    }

    /// Whether the next span is expected to find anchors.
    pub fn is_promising(&self) -> bool {
        self.has_paid.unwrap_or(self.usual_noise.is_some())
    }

    /// The outlook of a span of `bits`, alone or as one of several. `None` if it cannot pay.
    pub fn outlook(&self, bits: u64, is_alone: bool) -> Option<Outlook> {
        let outlook = Outlook {
            symbols: bits as f64 * self.symbols_per_bit,
            worthwhile: WORTHWHILE[usize::from(!is_alone)],
            least_noise: LUCK * self.expected_noise().unwrap_or(0.0),
        };
        (bits >= self.shortest_bits() && outlook.can_pay(&self.speeds)).then_some(outlook)
    }

    /// What an anchor is expected to take, until a span has shown that speculation pays.
    fn expected_noise(&self) -> Option<f64> {
        self.usual_noise.filter(|_| self.has_paid != Some(true))
    }

    /// The fresh credit that is due once `symbols` are out, and `bits` more have been read.
    pub fn ration(&mut self, symbols: u64, bits: u64) -> i64 {
        let ahead = if self.is_promising() { bits as f64 * self.symbols_per_bit } else { 0.0 };
        let fresh = (symbols as f64 + ahead - self.rationed).max(0.0);
        self.rationed += fresh;
        let ration = if self.is_promising() { RATION } else { RATION / 3.0 };
        (ration * fresh * self.threads as f64 / self.speeds.of_symbol()) as i64
    }

    /// The noise that all lanes make while the first anchor gives its proof.
    fn noise_during_proof(&self) -> f64 {
        (PROOF as f64 * self.total + TILE as f64) * (self.speeds.lanes() * self.threads) as f64
    }

    /// The credit that a stream begins with.
    pub fn first_credit(&self) -> i64 {
        self.usual_noise.map_or(0.0, |_| self.noise_during_proof()) as i64
    }

    /// The least credit with which a search is worth starting.
    pub fn least_credit(&self) -> i64 {
        (self.noise_during_proof() + self.expected_noise().unwrap_or(self.capacity / 128.0)) as i64
    }

    /// The symbols to decode serially when no span is possible.
    pub fn pause(&self, symbols: u64) -> u64 {
        (symbols / 4).clamp(self.capacity as u64 / 256, self.capacity as u64)
    }

    /// The longest span. Its input takes half of `capacity` at most.
    pub fn longest_bits(&self) -> u64 {
        self.bits_for(FILL * self.capacity)
    }

    fn shortest_bits(&self) -> u64 {
        self.bits_for((SHORTEST * self.capacity).max(192.0 * self.total))
    }

    fn worthwhile(&self) -> f64 {
        WORTHWHILE[usize::from(self.threads > 1)]
    }

    fn bits_for(&self, symbols: f64) -> u64 {
        (symbols / self.symbols_per_bit).min(8.0 * self.capacity / 2.0) as u64 + 1
    }
}
