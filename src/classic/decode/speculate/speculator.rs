//! Tells the true decoder where it can skip.

use std::io::Read;
use std::ops::Range;
use std::sync::Arc;

use super::job::SpanJob;
use super::scheduler::{Scheduler, TrueState};
use crate::classic::decode::registers::Cursor;
use crate::classic::decode::serial::SerialDecoder;
use crate::classic::tuning::Tuning;
use crate::io::tape::Tape;

pub enum Advice {
    /// A shortcut starts at exactly this state. The shortcut's bytes are the next piece, and the
    /// cursor is the shortcut's end.
    Skip(Cursor),
    /// Nothing is known before this bit.
    DecodeUntil(u64),
}

enum Phase {
    /// No speculation until this many symbols of the stream are out.
    Pause { until_symbols: u64 },
    /// The true decoder takes or passes the shortcuts of a finished job. The shortcuts taken so far
    /// hold `saved` symbols.
    Offer { job: Box<SpanJob>, saved: u64 },
}

pub struct Speculator {
    decoder: Arc<SerialDecoder>,
    tuning: Tuning,
    expected_end: u64,
    phase: Phase,
    /// Made when the first pause ends, which a small stream never reaches.
    pub scheduler: Option<Box<Scheduler>>,
    /// The place in the offered span's output of the shortcut that was just taken.
    skipped: Option<Range<usize>>,
}

impl Speculator {
    /// For the stream at the offset `start`, after one of `previous_len` bytes.
    pub fn new(
        decoder: Arc<SerialDecoder>,
        start: u64,
        previous_len: Option<u64>,
        tuning: Tuning,
    ) -> Self {
        // The serial decoder is timed during the first pause. That pause is long if speculation is
        // unlikely to pay: with a small alphabet, or after a short stream.
        let long_pause = tuning.decode_chunk as u64 / 64;
        let may_be_long = previous_len.is_none_or(|len| len >= long_pause);
        let is_promising = decoder.weights.are_varied() && may_be_long;
        Self {
            tuning,
            expected_end: previous_len.map_or(u64::MAX, |len| 8 * (start + len)),
            phase: Phase::Pause {
                until_symbols: if is_promising { long_pause / 64 } else { long_pause },
            },
            scheduler: None,
            skipped: None,
            decoder,
        }
    }

    /// The bytes of the shortcut, if the last advice was to take one.
    pub fn skipped(&self) -> Option<&[u8]> {
        match (&self.phase, &self.skipped) {
            (Phase::Offer { job, .. }, Some(bytes)) => Some(&job.span.output[bytes.clone()]),
            _ => None,
        }
    }

    pub fn advise(&mut self, tape: &mut Tape<impl Read>, now: TrueState) -> Advice {
        self.skipped = None;
        loop {
            match &mut self.phase {
                Phase::Pause { until_symbols } if now.symbols <= *until_symbols => {
                    return Advice::DecodeUntil(u64::MAX);
                }
                Phase::Offer { job, saved } if now.cursor.bit < job.span.bits.end => {
                    let shortcuts = &mut job.span.shortcuts;
                    let Some(shortcut) = shortcuts.pop_if(|it| it.start.bit <= now.cursor.bit)
                    else {
                        let next_bit = shortcuts.last().map(|next| next.start.bit);
                        return Advice::DecodeUntil(next_bit.unwrap_or(job.span.bits.end));
                    };
                    if now.cursor == shortcut.start {
                        *saved += shortcut.bytes.len() as u64;
                        self.skipped = Some(shortcut.bytes);
                        return Advice::Skip(shortcut.end);
                    }
                }
                _ => self.phase = self.next_phase(tape, now),
            }
        }
    }

    fn next_phase(&mut self, tape: &mut Tape<impl Read>, now: TrueState) -> Phase {
        // Without a clock that moves, nothing could stop a loss.
        if now.tick_in_nanoseconds == 0.0 {
            return Phase::Pause { until_symbols: 2 * now.symbols };
        }
        let new = || Scheduler::new(&self.decoder, self.tuning, now, self.expected_end).into();
        let scheduler = self.scheduler.get_or_insert_with(new);
        let last = std::mem::replace(&mut self.phase, Phase::Pause { until_symbols: 0 });
        if let Phase::Offer { job, saved } = last {
            scheduler.settle(*job, saved, now);
        }
        match scheduler.next_job(tape, now) {
            Some(job) => Phase::Offer { job, saved: 0 },
            None => Phase::Pause { until_symbols: scheduler.end_of_pause() },
        }
    }
}
