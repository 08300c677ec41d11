//! Tells the true decoder where it can skip, and keeps spans coming while they pay.
//!
//! `speeds.rs` measures, `plan.rs` does the sums, and `span.rs` the work.

use std::io::Read;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::hints::Hints;
use super::plan::{self, Planner};
use super::span::{Shared, Span};
use super::speeds::Speeds;
use crate::classic::decode::lanes::{self, LaneDecoder};
use crate::classic::decode::registers::Cursor;
use crate::classic::decode::serial::Decoder;
use crate::classic::tuning::Tuning;
use crate::cpu::pool::{Job, Pool};
use crate::io::buffer::Buffer;
use crate::io::tape::Tape;

/// Until it has decoded this many symbols, a stream does not wait for input that it may not need.
const PATIENT_FROM_SYMBOLS: u64 = 512 << 10;

pub enum Advice {
    /// A stretch starts at exactly this state. Its bytes are the next piece, and it ends here.
    Skip(Cursor),
    /// Nothing is known before this bit.
    DecodeUntil(u64),
}

/// Where the true decoder is.
#[derive(Clone, Copy)]
pub struct Progress<'a> {
    pub cursor: Cursor,
    pub symbols: u64,
    /// The last text that it has decoded itself.
    pub text: &'a [u8],
}

enum Phase {
    /// No speculation until this many symbols of the stream are out.
    Pause {
        until_symbols: u64,
    },
    Offer(Offer),
}

/// A finished span, whose stretches the true decoder takes or passes.
struct Offer {
    span: Box<Span>,
    end_bit: u64,
    /// The symbols of those that it has taken.
    saved: u64,
    /// From the true state, a span can learn its way into data in which it found no anchor. That is
    /// tried if it began without that state, and again for as long as it goes well.
    may_try_again: bool,
}

pub struct Speculator {
    decoder: Arc<Decoder>,
    pub speeds: Arc<Speeds>,
    tuning: Tuning,
    /// Among joined streams, the bit at which this one ends if it is as long as the last.
    expected_end: u64,
    phase: Phase,
    /// Made when the first pause ends, which a small stream never reaches.
    scheduler: Option<Box<Scheduler>>,
    /// The place in the offered span's output of the stretch that was just skipped.
    skipped: Option<Range<usize>>,
}

impl Speculator {
    /// For the stream at the offset `start`, after one of `previous_len` bytes.
    pub fn new(
        decoder: Arc<Decoder>,
        start: u64,
        previous_len: Option<u64>,
        tuning: Tuning,
    ) -> Self {
        Self {
            speeds: Arc::new(Speeds::new(tuning.clock, lanes::has_vectors(&decoder))),
            tuning,
            expected_end: previous_len.map_or(u64::MAX, |len| 8 * (start + len)),
            phase: Phase::Pause {
                until_symbols: plan::first_pause(&decoder.weights, previous_len, tuning),
            },
            scheduler: None,
            skipped: None,
            decoder,
        }
    }

    /// The bytes of the stretch, if the last advice was to skip one.
    pub fn skipped(&self) -> Option<&[u8]> {
        match (&self.phase, &self.skipped) {
            (Phase::Offer(Offer { span, .. }), Some(bytes)) => Some(&span.output[bytes.clone()]),
            _ => None,
        }
    }

    #[cfg(test)]
    pub fn hints_in_use(&mut self) -> impl Iterator<Item = &mut Hints> {
        let of_span = if let Phase::Offer(Offer { span, .. }) = &mut self.phase {
            Some(&mut span.hints)
        } else {
            None
        };
        self.scheduler.iter_mut().map(|scheduler| &mut scheduler.hints).chain(of_span)
    }

    pub fn advise(&mut self, tape: &mut Tape<impl Read>, now: Progress<'_>) -> Advice {
        self.skipped = None;
        loop {
            match &mut self.phase {
                Phase::Pause { until_symbols } if now.symbols <= *until_symbols => {
                    return Advice::DecodeUntil(u64::MAX);
                }
                Phase::Offer(offer) if now.cursor.bit < offer.end_bit => {
                    let stretches = &mut offer.span.stretches;
                    let Some(stretch) = stretches.pop_if(|it| it.start.bit <= now.cursor.bit)
                    else {
                        let next_bit = stretches.last().map_or(offer.end_bit, |it| it.start.bit);
                        let scheduler = self.scheduler.as_ref().expect("it has made the span");
                        if scheduler.try_again(offer, tape, now.cursor, next_bit) {
                            continue;
                        }
                        return Advice::DecodeUntil(next_bit);
                    };
                    if now.cursor == stretch.start {
                        offer.saved += stretch.bytes.len() as u64;
                        self.skipped = Some(stretch.bytes);
                        return Advice::Skip(stretch.end);
                    }
                }
                _ => self.phase = self.next_phase(tape, now),
            }
        }
    }

    fn next_phase(&mut self, tape: &mut Tape<impl Read>, now: Progress<'_>) -> Phase {
        if self.scheduler.is_none() && !self.speeds.are_known() {
            return Phase::Pause { until_symbols: 2 * now.symbols };
        }
        let new = || Scheduler::new(&self.decoder, &self.speeds, self.tuning, now).into();
        let scheduler = self.scheduler.get_or_insert_with(new);
        match std::mem::replace(&mut self.phase, Phase::Pause { until_symbols: 0 }) {
            Phase::Offer(Offer { span, saved, .. }) => scheduler.catch_up(now, Some(span), saved),
            Phase::Pause { .. } => scheduler.catch_up(now, None, 0),
        }
        // Work past the end of a stream is lost. So one that has gone 1 MB past where it was
        // expected to end is read only 1 MB further, which keeps the loss in proportion.
        let overrun = now.cursor.bit.checked_sub(self.expected_end);
        scheduler.fill(tape, now, overrun.map_or(self.expected_end, |it| now.cursor.bit + it));
        match scheduler.pool.pop() {
            Some(span) => Phase::Offer(Offer {
                end_bit: span.plan.bits.end,
                saved: 0,
                may_try_again: span.plan.known.is_none(),
                span,
            }),
            None => {
                Phase::Pause { until_symbols: now.symbols + scheduler.planner.pause(now.symbols) }
            }
        }
    }
}

/// What it takes to make spans.
struct Scheduler {
    shared: Arc<Shared>,
    planner: Planner,
    /// Each span starts with a copy, and hands back what it has learned.
    hints: Hints,
    /// Whether the true decoder's last text is to be learned before the next span.
    is_lesson_due: bool,
    pool: Pool<Box<Span>>,
    /// How many spans have started since the pool was empty, and where the last one ends.
    started: u64,
    planned_bit: u64,
    /// The true decoder's progress at the last call.
    seen_symbols: u64,
    seen_bit: u64,
    spare: Vec<Buffer>,
}

impl Scheduler {
    fn new(
        decoder: &Arc<Decoder>,
        speeds: &Arc<Speeds>,
        tuning: Tuning,
        now: Progress<'_>,
    ) -> Self {
        let tuning = tuning.fitted_for_decoding();
        let kernel = LaneDecoder::new(Arc::clone(decoder));
        Self {
            shared: Arc::new(Shared {
                kernel,
                speeds: Arc::clone(speeds),
                is_stopped: false.into(),
            }),
            planner: Planner::new(&decoder.weights, tuning),
            hints: Hints::default(),
            is_lesson_due: true,
            pool: Pool::new(tuning.engine.threads),
            started: 0,
            planned_bit: 0,
            seen_symbols: now.symbols,
            seen_bit: now.cursor.bit,
            spare: Vec::new(),
        }
    }

    /// Learns from all since the last call, in which the true decoder has `passed` a span or none.
    fn catch_up(&mut self, now: Progress<'_>, passed: Option<Box<Span>>, saved: u64) {
        let symbols = now.symbols - self.seen_symbols;
        if let Some(span) = passed {
            self.planner.note_span(&span.plan, span.ticks, saved);
            self.hints = span.hints;
            self.spare.push(span.output);
        }
        self.planner.note_progress(symbols, now.cursor.bit - self.seen_bit);
        // Learning from a text takes about as long as decoding it, so it is done only now and then.
        self.is_lesson_due |= symbols - saved > 8 * now.text.len() as u64;
        self.seen_symbols = now.symbols;
        self.seen_bit = now.cursor.bit;
    }

    /// Sets a span to work on a wide gap from `cursor` to `end_bit`. Returns whether it has.
    fn try_again(
        &self,
        offer: &mut Offer,
        tape: &Tape<impl Read>,
        cursor: Cursor,
        end_bit: u64,
    ) -> bool {
        if !offer.may_try_again || end_bit - cursor.bit < self.planner.shortest_bits() {
            return false;
        }
        let used_before = offer.span.used;
        offer.span.plan = self.planner.plan(cursor.bit..end_bit, cursor, true, &self.shared.speeds);
        offer.span.pages = tape.share(cursor.bit / 8);
        offer.span.execute();
        offer.may_try_again =
            (offer.span.used - used_before) as f64 > offer.span.plan.symbols() / 2.0;
        true
    }

    /// Reads ahead up to `limit_bit`, and starts spans while there is room for them.
    fn fill(&mut self, tape: &mut Tape<impl Read>, now: Progress<'_>, limit_bit: u64) {
        if self.pool.len() == 0 {
            self.started = 0;
            self.planned_bit = now.cursor.bit;
        }
        while self.pool.has_room() && !self.planner.is_in_debt() {
            let Some(bits) = self.next_bits(tape, now, limit_bit) else { break };
            let is_all = self.started == 0 && bits.end / 8 + 1 >= tape.end();
            let is_alone = is_all || self.pool.threads.count() == 1;
            self.planned_bit = bits.end;
            self.started += 1;
            self.pool.push(Box::new(Span {
                pages: tape.share(bits.start / 8),
                plan: self.planner.plan(bits, now.cursor, is_alone, &self.shared.speeds),
                shared: Arc::clone(&self.shared),
                hints: self.hints.clone(),
                output: self.spare.pop().unwrap_or_default(),
                used: 0,
                stretches: Vec::new(),
                ticks: 0.0,
            }));
        }
    }

    /// The input of the next span: short where the hints hit, and long where it will have to seek.
    fn next_bits(
        &mut self,
        tape: &mut Tape<impl Read>,
        now: Progress<'_>,
        limit_bit: u64,
    ) -> Option<Range<u64>> {
        let start = self.planned_bit;
        let threads = self.pool.threads.count() as u64;
        let read = |tape: &mut Tape<_>, bits: u64| {
            let wanted = (start + bits).min(limit_bit).div_ceil(8);
            let end = match now.symbols < PATIENT_FROM_SYMBOLS {
                true => tape.read_while_flowing(wanted),
                false => tape.read_ahead(wanted),
            };
            (8 * end).saturating_sub(start).min(bits)
        };
        let mut length = self.planner.usual_bits();
        let mut wanted = threads * length;
        let mut at_hand = read(tape, wanted);
        if at_hand < self.planner.shortest_bits() {
            return None;
        }
        if std::mem::take(&mut self.is_lesson_due) {
            self.hints.learn(now.text, &self.shared.kernel.decoder);
        }
        if !self.hints.are_dense(tape.pages(), start / 8..(start + at_hand.min(length)) / 8) {
            length = self.planner.longest_bits();
            wanted = self.pool.idle().count() as u64 * length;
            at_hand = read(tape, wanted);
        }
        if at_hand < wanted {
            // The input ends, so the rest is cut for all threads to finish together.
            let spans = self.started + at_hand.div_ceil(length);
            let even = spans.next_multiple_of(threads) - self.started;
            length = at_hand / even.min(at_hand / self.planner.shortest_bits());
        }
        Some(start..start + length)
    }
}

impl Drop for Scheduler {
    fn drop(&mut self) {
        self.shared.is_stopped.store(true, Ordering::Relaxed);
    }
}
