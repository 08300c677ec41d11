//! Tells the true decoder where it can skip, and keeps spans coming while they pay.
//!
//! All the states are here. `speeds.rs` measures, `plan.rs` does the sums, and `span.rs` the work.

use std::io::Read;
use std::ops::Range;
use std::sync::Arc;

use super::credit::Credit;
use super::lanes::{self, LaneDecoder};
use super::limit::SpeculationLimit;
use super::plan::{self, Planner};
use super::span::{Plan, Span};
use super::speeds::Speeds;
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
    /// No speculation until this many symbols of the stream are out.
    Pause { until_symbols: u64 },
    /// The span's runs are on offer from `next` on. Those before have saved so many symbols.
    Offer { span: Box<Span>, next: usize, saved_symbols: u64 },
}

pub struct Speculator {
    decoder: Arc<Decoder>,
    pub speeds: Arc<Speeds>,
    limit: SpeculationLimit,
    engine: Engine,
    phase: Phase,
    /// The symbols of the stream so far.
    symbols: u64,
    /// Made when the first pause ends, which a small stream never reaches.
    scheduler: Option<Box<Scheduler>>,
    /// The place in the offered span's output of the run that was just skipped.
    skipped: Option<Range<usize>>,
}

impl Speculator {
    pub fn new(decoder: Arc<Decoder>, limit: SpeculationLimit, engine: Engine) -> Self {
        let until_symbols = plan::first_pause(&decoder.weights, limit, engine);
        let phase = Phase::Pause { until_symbols };
        let speeds = Arc::new(Speeds::new(engine.clock, lanes::has_vectors(&decoder)));
        Self { decoder, speeds, limit, engine, phase, symbols: 0, scheduler: None, skipped: None }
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
                Phase::Offer { span, next, saved_symbols } if *next < span.runs.len() => {
                    let run = &span.runs[*next];
                    if cursor.bit < run.start.bit {
                        return Advice::DecodeUntil(run.start.bit);
                    }
                    *next += 1;
                    if cursor == run.start {
                        *saved_symbols += run.bytes.len() as u64;
                        self.skipped = Some(run.bytes.clone());
                        return Advice::Skip(run.end);
                    }
                }
                _ => self.phase = self.next_phase(tape, cursor),
            }
        }
    }

    fn next_phase(&mut self, tape: &mut Tape<impl Read>, cursor: Cursor) -> Phase {
        if self.scheduler.is_none() && !self.speeds.are_known() {
            return Phase::Pause { until_symbols: 2 * self.symbols };
        }
        let new = || Scheduler::new(&self.decoder, &self.speeds, self.engine).into();
        let scheduler = self.scheduler.get_or_insert_with(new);
        scheduler.planner.observe(self.symbols, cursor.bit - self.limit.start_bit);
        if let Phase::Offer { span, saved_symbols, .. } = &mut self.phase {
            scheduler.retire(span, *saved_symbols);
        }
        scheduler.fill(tape, cursor, self.limit.seen_from(cursor.bit), self.symbols);
        match scheduler.pool.pop() {
            Some(span) => Phase::Offer { span, next: 0, saved_symbols: 0 },
            None => {
                Phase::Pause { until_symbols: self.symbols + scheduler.planner.pause(self.symbols) }
            }
        }
    }
}

/// What it takes to make spans.
struct Scheduler {
    decoder: Arc<Decoder>,
    speeds: Arc<Speeds>,
    /// Made for the first span.
    kernel: Option<Arc<LaneDecoder>>,
    capacity: usize,
    planner: Planner,
    credit: Arc<Credit>,
    pool: Pool<Box<Span>>,
    /// Where the last span in the pool ends.
    planned_bit: u64,
    spare: Vec<Buffer>,
}

impl Scheduler {
    fn new(decoder: &Arc<Decoder>, speeds: &Arc<Speeds>, engine: Engine) -> Self {
        let engine = engine.fitted_for_decoding();
        let (planner, credit) =
            (Planner::new(Arc::clone(speeds), &decoder.weights, engine), Credit::default());
        credit.add(planner.first_credit());
        Self {
            decoder: Arc::clone(decoder),
            speeds: Arc::clone(speeds),
            kernel: None,
            capacity: engine.decode_chunk,
            planner,
            credit: Arc::new(credit),
            pool: Pool::new(engine.threads),
            planned_bit: 0,
            spare: Vec::new(),
        }
    }

    /// Settles the account of a span that the true decoder has passed.
    fn retire(&mut self, span: &mut Span, saved_symbols: u64) {
        if let Some(loss) = self.planner.learn(span.ticks, saved_symbols) {
            self.credit.forfeit(loss);
        }
        self.spare.push(std::mem::take(&mut span.output));
    }

    /// Reads ahead up to `limit_bit` and starts spans, while there is room and credit for them.
    fn fill(&mut self, tape: &mut Tape<impl Read>, cursor: Cursor, limit_bit: u64, symbols: u64) {
        if self.pool.len() == 0 {
            self.planned_bit = cursor.bit;
        }
        self.credit.add(self.planner.ration(symbols, 0));
        while self.pool.has_room() && (self.planner.is_promising() || self.has_credit()) {
            let (start, idle) = (self.planned_bit, self.pool.idle().count() as u64);
            let wanted = (start + idle * self.planner.longest_bits()).min(limit_bit) / 8;
            let end = 8 * match symbols < PATIENT_FROM_SYMBOLS {
                true => tape.read_while_flowing(wanted),
                false => tape.read_ahead(wanted),
            };
            self.credit.add(self.planner.ration(symbols, end.saturating_sub(cursor.bit)));
            // Near the end of the input, the idle threads share what is left.
            let share = (1..=idle).rev().find_map(|threads| {
                let (bits, is_alone) =
                    (end.saturating_sub(start) / threads, threads + self.pool.len() as u64 == 1);
                Some(bits).zip(self.planner.outlook(bits, is_alone))
            });
            let Some((bits, outlook)) = share.filter(|_| self.has_credit()) else { break };
            self.planned_bit += bits;
            self.start(
                tape,
                Plan {
                    bits: start..self.planned_bit,
                    known: Some(cursor).filter(|cursor| cursor.bit == start),
                    symbols_per_bit: self.planner.symbols_per_bit,
                    outlook,
                    capacity: self.capacity,
                },
            );
        }
    }

    fn has_credit(&self) -> bool {
        self.credit.balance() >= self.planner.least_credit()
    }

    fn start(&mut self, tape: &Tape<impl Read>, plan: Plan) {
        let kernel =
            self.kernel.get_or_insert_with(|| LaneDecoder::new(Arc::clone(&self.decoder)).into());
        self.pool.push(Box::new(Span {
            kernel: Arc::clone(kernel),
            speeds: Arc::clone(&self.speeds),
            credit: Arc::clone(&self.credit),
            pages: tape.share(plan.bits.start / 8),
            plan,
            output: self.spare.pop().unwrap_or_default(),
            runs: Vec::new(),
            ticks: 0.0,
        }));
    }
}

impl Drop for Scheduler {
    fn drop(&mut self) {
        self.credit.stop();
    }
}
