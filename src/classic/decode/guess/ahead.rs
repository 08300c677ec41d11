//! Tells the true decoder where it can skip, and learns from which guesses it confirms.

use std::io::Read;
use std::ops::Range;
use std::sync::Arc;

use super::plan::{self, Horizon};
use super::span::Span;
use super::supply::Supply;
use crate::classic::decode::serial::{Cursor, Decoder};
use crate::cpu::engine::Engine;
use crate::io::tape::Tape;

pub enum Advice {
    /// A run starts at exactly this state. Its bytes are the next piece, and it ends here.
    Skip(Cursor),
    /// Nothing is known before this bit.
    DecodeUntil(u64),
}

enum Phase {
    /// No guessing, since `bit`; `symbols` have been decoded in that time.
    Pause { bit: u64, symbols: u64 },
    /// A probe has found this anchor. Spans start only if the true decoder passes through it.
    Trial(Cursor),
    /// The span's runs are on offer from `next` on. Of those before, `hits` were true.
    Offer { span: Span, next: usize, hits: usize, wasted: u64 },
}

pub struct Ahead {
    decoder: Arc<Decoder>,
    horizon: Horizon,
    engine: Engine,
    /// Made at the first probe, which a small stream never reaches.
    supply: Option<Supply>,
    phase: Phase,
    /// The symbols from one probe to the next. It grows with each.
    pause: u64,
    skipped: Option<Range<usize>>,
}

impl Ahead {
    pub fn new(decoder: Arc<Decoder>, horizon: Horizon, engine: Engine) -> Self {
        let pause = plan::first_pause(decoder.total(), engine);
        Self {
            decoder,
            horizon,
            engine,
            supply: None,
            phase: Phase::Pause { bit: horizon.start, symbols: 0 },
            pause,
            skipped: None,
        }
    }

    /// The bytes of the run, if the last advice was to skip one.
    pub fn skipped(&self) -> Option<&[u8]> {
        match (&self.phase, &self.skipped) {
            (Phase::Offer { span, .. }, Some(bytes)) => Some(&span.output[bytes.clone()]),
            _ => None,
        }
    }

    /// What to do at `cursor`, which is `made` symbols on from the last call.
    pub fn advise(&mut self, tape: &mut Tape<impl Read>, cursor: Cursor, made: usize) -> Advice {
        self.skipped = None;
        if let Phase::Pause { symbols, .. } = &mut self.phase {
            *symbols += made as u64;
        }
        loop {
            match &mut self.phase {
                Phase::Pause { symbols, .. } if *symbols <= self.pause => {
                    return Advice::DecodeUntil(u64::MAX);
                }
                Phase::Trial(anchor) if cursor.bit < anchor.bit => {
                    return Advice::DecodeUntil(anchor.bit);
                }
                Phase::Offer { span, next, hits, wasted } if *next < span.runs.len() => {
                    let run = &span.runs[*next];
                    if cursor.bit < run.start.bit {
                        return Advice::DecodeUntil(run.start.bit);
                    }
                    *next += 1;
                    if cursor == run.start && !run.bytes.is_empty() {
                        *hits += 1;
                        self.skipped = Some(run.bytes.clone());
                        return Advice::Skip(run.end);
                    }
                    *wasted += run.bytes.len() as u64;
                }
                _ => self.next_phase(tape, cursor),
            }
        }
    }

    fn next_phase(&mut self, tape: &mut Tape<impl Read>, cursor: Cursor) {
        let supply = self.supply.get_or_insert_with(|| {
            Supply::new(Arc::clone(&self.decoder), self.horizon, self.engine)
        });
        let span = match std::mem::replace(
            &mut self.phase,
            Phase::Pause { bit: cursor.bit, symbols: 0 },
        ) {
            Phase::Pause { bit, symbols } => {
                supply.planner.observe(symbols, cursor.bit - bit);
                let (anchor, pause) = supply.probe(tape, cursor.bit, symbols);
                self.pause =
                    pause.max((self.pause + self.pause / 4).min(self.engine.decode_chunk as u64));
                if let Some(anchor) = anchor {
                    self.phase = Phase::Trial(anchor);
                }
                None
            }
            Phase::Trial(anchor) if anchor != cursor => None,
            Phase::Trial(_) => {
                supply.planner.learn(0, 1);
                supply.next(tape, cursor.bit, None)
            }
            Phase::Offer { span, hits, wasted, .. } => {
                supply.planner.learn(span.noise + wasted, hits);
                supply.next(tape, cursor.bit, Some(span.output))
            }
        };
        if let Some(span) = span {
            self.phase = Phase::Offer { span, next: 0, hits: 0, wasted: 0 };
        }
    }
}
