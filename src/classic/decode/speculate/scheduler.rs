//! Cuts the input into spans, and keeps the workers busy with them while that pays.
//!
//! The scout is tried first. Where the scout gives up, a *round* of spans seeks, and then the scout
//! gets another try. A method that has lost time rests until the true decoder has worked for
//! `REST_PER_LOSS` times as long.

use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::job::SpanJob;
use super::scout::{ListEnd, Scout};
use super::seek::Seekers;
use super::span::{Shared, Span};
use super::speeds::Speeds;
use crate::classic::clock::Clock;
use crate::classic::decode::lanes::LaneDecoder;
use crate::classic::decode::registers::Cursor;
use crate::classic::decode::serial::SerialDecoder;
use crate::classic::tuning::Tuning;
use crate::cpu::pool::Pool;
use crate::io::buffer::Buffer;
use crate::io::tape::Tape;

/// A stream waits for input that it may not need only once it has decoded this many symbols.
const PATIENT_FROM_SYMBOLS: u64 = 512 << 10;
/// The symbols of a span, as parts of the most that it may put out. The longest leaves room for
/// denser data than was expected. No span below the shortest repays the scout's first lessons, or
/// any seeking. Once the scout has hints, even a scrap pays.
const LONGEST: f64 = 0.8;
const SCOUTED: f64 = 0.2;
const SHORTEST: f64 = 1.0 / 48.0;
const SCRAP: f64 = 1.0 / 256.0;
/// After a span has lost time, its method rests for this many times the loss.
const REST_PER_LOSS: f64 = 75.0;
const MOST_BACKOFF: usize = 32;
/// A job pays if it takes less than this part of the serial time.
const WORTHWHILE_ALONE: f64 = 0.9;
const WORTHWHILE_AMONG_OTHERS: f64 = 1.6;

/// Where the true decoder is, and what it knows.
#[derive(Clone, Copy)]
pub struct TrueState {
    pub cursor: Cursor,
    pub symbols: u64,
    /// The true decoder's time for one symbol, which is 0 while the clock has not moved.
    pub tick_in_nanoseconds: f64,
}

/// What the next span is to be.
enum Next {
    Scouted {
        anchor: Cursor,
    },
    Sought {
        start_bit: u64,
        spans_left: usize,
    },
    /// None, until the true decoder has caught up.
    Nothing,
}

pub struct Scheduler {
    shared: Arc<Shared>,
    clock: Clock,
    /// The speeds are measured when a span is due, and again after a loss.
    speeds: Option<Speeds>,
    pub scout: Option<Scout>,
    pool: Pool<Box<SpanJob>>,
    spare: Vec<Buffer>,
    /// The most bytes that a span puts out.
    capacity: f64,
    symbols_per_bit: f64,
    /// Where `symbols_per_bit` was last measured, and where the true decoder is now.
    measured: TrueState,
    now: TrueState,
    /// Among joined streams, the bit at which this one ends if it is as long as the last.
    expected_end: u64,
    next: Next,
    /// The spans since the pool was empty or a round began.
    started: u64,
    /// The true decoder's symbols at which the rest of each method ends.
    scout_from: u64,
    seek_from: u64,
    /// This number doubles each time in a row that the scout gives up. The scout's rest and the
    /// round grow with the number, since the threads idle at the end of each round.
    backoff: usize,
}

impl Scheduler {
    pub fn new(
        decoder: &Arc<SerialDecoder>,
        tuning: Tuning,
        now: TrueState,
        expected_end: u64,
    ) -> Self {
        let tuning = tuning.fitted_for_decoding();
        let kernel = LaneDecoder::new(Arc::clone(decoder));
        Self {
            shared: Arc::new(Shared { kernel, is_stopped: false.into() }),
            clock: tuning.clock,
            speeds: None,
            scout: None,
            pool: Pool::new(tuning.engine.threads),
            spare: Vec::new(),
            capacity: tuning.decode_chunk as f64,
            symbols_per_bit: 1.0 / decoder.weights.entropy().max(1.0 / 256.0),
            measured: now,
            now,
            expected_end,
            next: Next::Nothing,
            started: 0,
            scout_from: 0,
            seek_from: 0,
            backoff: 1,
        }
    }

    /// Takes note that `job` has saved the true decoder so many symbols.
    pub fn settle(&mut self, job: SpanJob, saved: u64, now: TrueState) {
        // A clock that jumps must not end speculation for good.
        let loss = (job.span.ticks - job.span.worthwhile * saved as f64).min(self.capacity);
        let rest = (REST_PER_LOSS * loss) as u64;
        self.speeds.take_if(|_| rest > 0);
        if job.seekers.is_some() {
            self.seek_from = self.seek_from.max(now.symbols) + rest;
        } else if rest > 0 {
            self.scout_from = self.scout_from.max(now.symbols) + rest;
            // The scout's hints may be false.
            self.scout = None;
        }
        self.spare.push(job.span.output);
    }

    /// The symbols up to which the true decoder goes on alone, when there is no job.
    pub fn end_of_pause(&self) -> u64 {
        let until_due = self.scout_from.min(self.seek_from).saturating_sub(self.now.symbols);
        let pause = until_due.max(self.now.symbols / 4) as f64;
        self.now.symbols + pause.clamp(SCRAP * self.capacity, self.capacity) as u64
    }

    /// Starts jobs while there is room. Returns the oldest, once it is done.
    pub fn next_job(&mut self, tape: &mut Tape<impl Read>, now: TrueState) -> Option<Box<SpanJob>> {
        self.now = now;
        let symbols = (now.symbols - self.measured.symbols) as f64;
        if symbols > SCRAP * self.capacity {
            self.symbols_per_bit = symbols / (now.cursor.bit - self.measured.cursor.bit + 1) as f64;
            self.measured = now;
        }
        if self.pool.len() == 0 {
            self.begin_round(now.cursor.bit);
            if now.symbols >= self.scout_from {
                self.next = Next::Scouted { anchor: now.cursor };
            }
        }
        while self.pool.has_room() {
            let job = match std::mem::replace(&mut self.next, Next::Nothing) {
                Next::Scouted { anchor } if now.symbols >= self.scout_from => {
                    self.scouted_job(tape, anchor)
                }
                Next::Sought { start_bit, spans_left: spans_left @ 1.. }
                    if now.symbols >= self.seek_from =>
                {
                    self.seeking_job(tape, start_bit, spans_left)
                }
                _ => None,
            };
            let Some(job) = job else { break };
            self.pool.push(job.into());
        }
        self.pool.pop()
    }

    fn begin_round(&mut self, start_bit: u64) {
        let spans_left = self.pool.threads.count() * self.backoff.div_ceil(4);
        self.next = Next::Sought { start_bit, spans_left };
        self.started = 0;
    }

    fn scouted_job(&mut self, tape: &mut Tape<impl Read>, anchor: Cursor) -> Option<SpanJob> {
        let shortest = if self.scout.is_some() { SCRAP } else { SHORTEST };
        let mut span = self.span(tape, anchor.bit, shortest, SCOUTED)?;
        let scout = self.scout.get_or_insert_with(Scout::new);
        match scout.list(anchor, anchor == self.now.cursor, &mut span) {
            ListEnd::GoesOnFrom(anchor) => {
                self.backoff = if scout.is_thriving() { 1 } else { self.backoff };
                self.next = Next::Scouted { anchor };
            }
            ListEnd::IsStuck => {}
            ListEnd::GivesUp => {
                self.backoff = MOST_BACKOFF.min(2 * self.backoff);
                let rest = SHORTEST * self.capacity * self.backoff as f64;
                self.scout_from = self.now.symbols + rest as u64;
                self.begin_round(span.bits.end);
            }
        }
        (!span.bits.is_empty()).then_some(SpanJob { span, seekers: None })
    }

    fn seeking_job(
        &mut self,
        tape: &mut Tape<impl Read>,
        start_bit: u64,
        spans_left: usize,
    ) -> Option<SpanJob> {
        let usual = LONGEST.min(SCOUTED * self.backoff as f64);
        let mut span = self.span(tape, start_bit, SHORTEST, usual)?;
        if self.now.cursor.bit == start_bit {
            span.anchors.push(self.now.cursor);
            span.waiting.push(self.now.cursor);
        }
        self.next = Next::Sought { start_bit: span.bits.end, spans_left: spans_left - 1 };
        Some(SpanJob { seekers: Some(Seekers::default()), span })
    }

    /// A span of the `usual` part of the capacity, unless less than the `shortest` is at hand.
    fn span(
        &mut self,
        tape: &mut Tape<impl Read>,
        start_bit: u64,
        shortest: f64,
        usual: f64,
    ) -> Option<Span> {
        // A span's input is at most half the size of its output.
        let bits_for =
            |part: f64| (self.capacity * (part / self.symbols_per_bit).min(4.0)) as u64 + 1;
        let threads = self.pool.threads.count() as u64;
        // The last spans of the input may be longer, so that no scrap is left.
        let longest = bits_for(LONGEST.min(1.5 * usual));
        let wanted = (threads - self.started % threads) * longest;
        // Work past the end of a stream is lost. So a stream that has gone 1 MB past where it was
        // expected to end is read only 1 MB further, which keeps the loss in proportion.
        let overrun = self.now.cursor.bit.checked_sub(self.expected_end);
        let limit_bit = overrun.map_or(self.expected_end, |overrun| self.now.cursor.bit + overrun);
        let offset = (start_bit + wanted).min(limit_bit).div_ceil(8);
        let may_wait = self.now.symbols >= PATIENT_FROM_SYMBOLS;
        let end = if may_wait { tape.read_ahead(offset) } else { tape.read_while_flowing(offset) };
        let at_hand = (8 * end).saturating_sub(start_bit).min(wanted);
        let mut length = bits_for(usual);
        if at_hand.min(length) < bits_for(shortest) {
            return None;
        } else if at_hand < wanted {
            // The input ends, so the rest is cut for all threads to finish together.
            let spans = (self.started + at_hand.div_ceil(longest)).next_multiple_of(threads);
            length = at_hand / (spans - self.started).min(at_hand / bits_for(shortest));
        }
        let is_alone = threads == 1 || self.started == 0 && length == at_hand;
        self.started += 1;
        let measure = || {
            Speeds::measure(
                &self.shared.kernel,
                tape.pages(),
                self.now.cursor,
                self.clock,
                self.now.tick_in_nanoseconds,
            )
        };
        Some(Span {
            speeds: *self.speeds.get_or_insert_with(measure),
            shared: Arc::clone(&self.shared),
            bits: start_bit..start_bit + length,
            pages: tape.share(start_bit / 8),
            symbols_per_bit: self.symbols_per_bit,
            anchors: Vec::new(),
            waiting: Vec::new(),
            shortcuts: Vec::new(),
            output: self.spare.pop().unwrap_or_default(),
            capacity: self.capacity as usize,
            used: 0,
            worthwhile: if is_alone { WORTHWHILE_ALONE } else { WORTHWHILE_AMONG_OTHERS },
            ticks: 0.0,
        })
    }
}

impl Drop for Scheduler {
    fn drop(&mut self) {
        self.shared.is_stopped.store(true, Ordering::Relaxed);
    }
}
