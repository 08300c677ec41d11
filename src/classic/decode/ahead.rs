//! Reading ahead of the true decoder, and deciding whether a stream is long enough for that.

use std::io::Read;
use std::sync::Arc;

use super::registers::Cursor;
use crate::classic::tuning::Tuning;
use crate::classic::weights::Weights;
use crate::io::tape::{Pages, Tape};

/// A stream waits for input that it may not need only once it has decoded this many symbols.
const PATIENT_FROM_SYMBOLS: u64 = 512 << 10;
/// A decoder that stops at some bit may have taken in up to 16 more.
const MARGIN: u64 = 64;

/// Where the true decoder is, and what it knows.
#[derive(Clone, Copy)]
pub struct TrueState {
    pub cursor: Cursor,
    pub symbols: u64,
    /// The true decoder's time for one symbol, which is 0 while the clock has not moved.
    pub tick_in_nanoseconds: f64,
}

/// When speculation begins. A small file never gets that far, and so pays nothing.
pub struct Threshold {
    /// The true decoder makes so many symbols on its own, and is timed meanwhile.
    pause: u64,
    /// So many more symbols must be at hand.
    least: f64,
    expected_end: u64,
}

impl Threshold {
    /// For the stream at the offset `start`, after one of `previous_len` bytes. The pause is long
    /// if speculation is unlikely to pay: with a small alphabet, or after a short stream.
    pub fn new(weights: &Weights, start: u64, previous_len: Option<u64>, tuning: Tuning) -> Self {
        let least = tuning.shortest_speculation();
        let is_promising = weights.are_varied() && previous_len.is_none_or(|len| len >= least);
        let expected_end = previous_len.map_or(u64::MAX, |len| 8 * (start + len));
        let pause = if is_promising { least / 80 } else { least };
        Self { pause, least: least as f64, expected_end }
    }

    /// The input at hand, if speculation is due. Without a clock that moves, nothing could stop a
    /// loss.
    pub fn cross(
        &self,
        weights: &Weights,
        tape: &mut Tape<impl Read>,
        now: TrueState,
    ) -> Option<Ahead> {
        if now.symbols <= self.pause || now.tick_in_nanoseconds == 0.0 {
            return None;
        }
        let bits_per_symbol = weights.entropy().max(1.0 / 256.0);
        let expected_end = self.expected_end;
        let mut ahead = Ahead { pages: Arc::default(), end: 0, bits_per_symbol, expected_end };
        let wanted = now.cursor.bit + ahead.bits(self.least);
        if wanted > ahead.limit(now) {
            return None;
        }
        while 8 * tape.end() < wanted + MARGIN {
            tape.read_a_page(now.symbols >= PATIENT_FROM_SYMBOLS).then_some(())?;
        }
        ahead.read_towards(wanted, tape, now);
        Some(ahead)
    }
}

/// The input that lanes may decode.
pub struct Ahead {
    pub pages: Arc<Pages>,
    /// The last bit at which a decoder may stop.
    pub end: u64,
    /// An estimate.
    bits_per_symbol: f64,
    /// Among joined streams, the bit at which this one ends if it is as long as the last.
    expected_end: u64,
}

impl Ahead {
    pub fn bits(&self, symbols: f64) -> u64 {
        (symbols * self.bits_per_symbol) as u64 + 1
    }

    pub fn symbols(&self, bits: u64) -> f64 {
        bits as f64 / self.bits_per_symbol
    }

    /// Notes that so many `symbols` took so many `bits`. The estimate follows the last `memory`
    /// symbols or so.
    pub fn learn_from(&mut self, symbols: usize, bits: u64, memory: f64) {
        self.bits_per_symbol =
            (self.bits_per_symbol * memory + bits as f64) / (memory + symbols as f64);
    }

    /// Reads a page, unless the bit `wanted` is at hand. Returns whether there is more input now.
    pub fn read_towards(
        &mut self,
        wanted: u64,
        tape: &mut Tape<impl Read>,
        now: TrueState,
    ) -> bool {
        let limit = self.limit(now);
        if self.end >= wanted.min(limit) {
            return false;
        } else if 8 * tape.end() < wanted.min(limit) + MARGIN {
            tape.read_a_page(now.symbols >= PATIENT_FROM_SYMBOLS);
        }
        let end = (8 * tape.end()).saturating_sub(MARGIN).min(limit);
        let is_more = end > self.end;
        if is_more {
            self.end = end;
            self.pages = tape.pages().clone().into();
        }
        is_more
    }

    /// Work past the end of a stream is lost. So a stream that has passed its expected end is read
    /// ahead only by as much as it has passed it, which keeps the loss in proportion.
    fn limit(&self, now: TrueState) -> u64 {
        let overrun = now.cursor.bit.checked_sub(self.expected_end);
        overrun.map_or(self.expected_end, |overrun| now.cursor.bit + overrun)
    }
}
