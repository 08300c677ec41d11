//! Tells the true decoder where it can skip, and keeps guesses coming while they pay.
//!
//! All the states are here. `plan.rs` only does the sums, and `span.rs` the work.

use std::io::Read;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::border::Lookout;
use super::lanes::Kernel;
use super::plan::{self, Horizon, Layout, Planner};
use super::span::Span;
use crate::classic::decode::serial::{Cursor, Decoder};
use crate::cpu::engine::Engine;
use crate::cpu::pool::Pool;
use crate::io::buffer::Buffer;
use crate::io::tape::Tape;

/// Until it has decoded this many symbols, a stream does not wait for input that it may not need.
const PATIENT_FROM_SYMBOLS: u64 = 512 << 10;

pub enum Advice {
    /// A run starts at exactly this state. Its bytes are the next piece, and it ends here.
    Skip(Cursor),
    /// Nothing is known before this bit.
    DecodeUntil(u64),
}

enum Phase {
    /// No guessing until this many symbols of the stream are out.
    Pause { until_symbols: u64 },
    /// A worker tries its luck from this bit on, for as long as the true decoder takes to get there.
    Trial { from_bit: u64 },
    /// The span's runs are on offer from `next` on. Of those before, `hits` were true.
    Offer { span: Box<Span>, next: usize, hits: usize, wasted_symbols: u64 },
}

pub struct Ahead {
    decoder: Arc<Decoder>,
    horizon: Horizon,
    engine: Engine,
    phase: Phase,
    /// The symbols of the stream so far.
    symbols: u64,
    /// Made when the first pause ends, which a small stream never reaches.
    workshop: Option<Box<Workshop>>,
    /// The place in the offered span's output of the run that was just skipped.
    skipped: Option<Range<usize>>,
}

/// What it takes to make spans.
struct Workshop {
    engine: Engine,
    planner: Planner,
    lookout: Lookout,
    kernel: Arc<Kernel>,
    pool: Pool<Box<Span>>,
    /// Tells running spans to hand in what they have.
    stop: Arc<AtomicBool>,
    /// Where the last span in the pool ends.
    planned_bit: u64,
    spare: Vec<Buffer>,
}

impl Ahead {
    pub fn new(decoder: Arc<Decoder>, horizon: Horizon, engine: Engine) -> Self {
        let phase =
            Phase::Pause { until_symbols: plan::first_pause(&decoder.weights, horizon, engine) };
        Self { decoder, horizon, engine, phase, symbols: 0, workshop: None, skipped: None }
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
        self.symbols += made as u64;
        loop {
            match &mut self.phase {
                Phase::Pause { until_symbols } if self.symbols <= *until_symbols => {
                    return Advice::DecodeUntil(u64::MAX);
                }
                Phase::Trial { from_bit } if cursor.bit < *from_bit => {
                    return Advice::DecodeUntil(*from_bit);
                }
                Phase::Offer { span, next, hits, wasted_symbols } if *next < span.runs.len() => {
                    let run = &span.runs[*next];
                    if cursor.bit < run.start.bit {
                        return Advice::DecodeUntil(run.start.bit);
                    }
                    *next += 1;
                    if cursor != run.start {
                        *wasted_symbols += run.bytes.len() as u64;
                        continue;
                    }
                    *hits += usize::from(span.known != Some(cursor));
                    if !run.bytes.is_empty() {
                        self.skipped = Some(run.bytes.clone());
                        return Advice::Skip(run.end);
                    }
                }
                _ => self.phase = self.next_phase(tape, cursor),
            }
        }
    }

    fn next_phase(&mut self, tape: &mut Tape<impl Read>, cursor: Cursor) -> Phase {
        let shop = self
            .workshop
            .get_or_insert_with(|| Workshop::new(&self.decoder, cursor, self.engine).into());
        shop.planner.observe(self.symbols, cursor.bit - self.horizon.start_bit);
        let offer = |span| Phase::Offer { span, next: 0, hits: 0, wasted_symbols: 0 };
        match &mut self.phase {
            Phase::Pause { .. } => {}
            Phase::Trial { .. } => shop.stop.store(true, Ordering::Relaxed),
            Phase::Offer { span, hits, wasted_symbols, .. } => {
                shop.planner.learn(span.noise_symbols + *wasted_symbols, *hits);
                if span.layout.is_trial {
                    shop.planner.pay(span.seek_ticks + *wasted_symbols as f64, *hits);
                }
                shop.spare.push(std::mem::take(&mut span.output));
            }
        }
        let horizon_bit = self.horizon.seen_from(cursor.bit);
        if !shop.stop.load(Ordering::Relaxed) {
            shop.fill(tape, cursor, horizon_bit);
        }
        if let Some(span) = shop.pool.pop() {
            shop.stop.store(false, Ordering::Relaxed);
            return offer(span);
        }

        let end = horizon_bit.min(cursor.bit + shop.planner.trial_bits()) / 8;
        let end = if self.symbols < PATIENT_FROM_SYMBOLS {
            tape.read_while_flowing(end)
        } else {
            tape.read_ahead(end)
        };
        let plan_to = |end: u64| shop.planner.trial(cursor.bit..(8 * end).max(cursor.bit));
        // A plan is a few sums, while the lookout reads the input. So it looks only if a trial is due.
        let trial = plan_to(end)
            .and_then(|_| plan_to(shop.lookout.clip(tape.pages(), cursor.bit / 8..end)));
        let Some((bits, layout)) = trial else {
            return Phase::Pause { until_symbols: self.symbols + shop.planner.pause() };
        };
        let (from_bit, mut span) = (bits.start, shop.span(tape, bits, layout, None));
        if from_bit == cursor.bit {
            span.work();
            return offer(span);
        }
        shop.pool.push_aside(span);
        Phase::Trial { from_bit }
    }
}

impl Workshop {
    fn new(decoder: &Arc<Decoder>, cursor: Cursor, engine: Engine) -> Self {
        let engine = engine.fitted_for_decoding();
        let kernel = Arc::new(Kernel::new(Arc::clone(decoder)));
        let planner = Planner::new(kernel.costs(), &decoder.weights, engine);
        Self {
            engine,
            planner,
            // Further on, one wasted span is little beside the work that was done.
            lookout: Lookout::new(cursor.bit / 8..cursor.bit / 8 + engine.decode_chunk as u64 / 2),
            kernel,
            pool: Pool::new(engine.threads),
            stop: Arc::default(),
            planned_bit: 0,
            spare: Vec::new(),
        }
    }

    /// Reads ahead and starts spans, while there is room for them and they pay.
    fn fill(&mut self, tape: &mut Tape<impl Read>, cursor: Cursor, horizon_bit: u64) {
        if self.pool.len() == 0 {
            self.planned_bit = cursor.bit;
        }
        while self.pool.has_room() {
            let (start_bit, full_bits) = (self.planned_bit, self.planner.span_bits());
            if self.planner.layout(full_bits).is_none() {
                break;
            }
            // Near the end of the input, the idle threads share what is left.
            let idle = self.pool.idle().count() as u64;
            let end = tape.read_ahead((start_bit + idle * full_bits).min(horizon_bit) / 8);
            let end_bit = 8 * self.lookout.clip(tape.pages(), cursor.bit / 8..end);
            let share = |threads: u64| (end_bit.saturating_sub(start_bit) / threads).min(full_bits);
            let choice = (1..=idle)
                .rev()
                .find_map(|threads| Some((share(threads), self.planner.layout(share(threads))?)));
            let Some((bits, layout)) = choice else { break };
            self.planned_bit += bits;
            let known = Some(cursor).filter(|cursor| cursor.bit == start_bit);
            let span = self.span(tape, start_bit..self.planned_bit, layout, known);
            self.pool.push(span);
        }
    }

    fn span(
        &mut self,
        tape: &Tape<impl Read>,
        bits: Range<u64>,
        layout: Layout,
        known: Option<Cursor>,
    ) -> Box<Span> {
        Box::new(Span {
            kernel: Arc::clone(&self.kernel),
            stop: Arc::clone(&self.stop),
            pages: tape.share(bits.start / 8),
            bits,
            layout,
            known,
            output: self.spare.pop().unwrap_or_default(),
            capacity: self.engine.decode_chunk,
            runs: Vec::new(),
            noise_symbols: 0,
            seek_ticks: 0.0,
        })
    }
}

impl Drop for Workshop {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
    }
}
