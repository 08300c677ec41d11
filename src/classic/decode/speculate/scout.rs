//! The scout, which goes ahead on the calling thread and only lists anchors.
//!
//! The scout *looks*: from its last anchor it skips a leg's worth of input, and scans on for a
//! hint. A hit is the next anchor. After a miss it skips less. If even the shortest skip misses,
//! the scout *learns*: it decodes a short lesson from the last anchor, and notes hints on the way.
//! The lesson's end is then the next anchor. So hints are learned where the text changes its kind,
//! and are sought just ahead of there.

use super::hints::{Hints, Lesson};
use super::span::{SURE, Shortcut, Span};
use crate::classic::clock::Stopwatch;
use crate::classic::decode::lanes::tile::LANES;
use crate::classic::decode::registers::Cursor;

/// The input of a lesson, which is about 4,500 symbols of text. The scout measures in lessons.
const LESSON_BITS: u64 = 22_000;
/// A span has room for this many lessons at least, so a short span has shorter ones.
const LESSONS_IN_A_SPAN: u64 = 48;
/// The lessons' worth of input that a look skips at least, and that it scans. Even this long
/// scan takes less time than one lesson.
const LEAST_SKIP: u64 = 2;
const SCAN: u64 = 20;
/// What a hit multiplies the next skip by, and what a miss divides it by.
const STRIDE_GROWTH: u64 = 2;
const STRIDE_CUT: u64 = 4;

/// The scout pays for each lesson from a credit, and gives up when the credit is spent. A hit earns
/// a share of the input that the look has passed. With a larger share of lessons, seeking is the
/// faster.
const FIRST_CREDIT: f64 = 24.0;
const MOST_CREDIT: f64 = 128.0;
const SHARE_OF_LESSONS: f64 = 0.1;

/// How a list has ended.
pub enum ListEnd {
    /// The next span can start at this anchor.
    GoesOnFrom(Cursor),
    /// An end symbol is in the way, and only the true decoder can tell whether it is real.
    IsStuck,
    /// The data seems to have no repeats.
    GivesUp,
}

pub struct Scout {
    pub hints: Hints,
    credit: f64,
}

impl Scout {
    pub fn new() -> Self {
        Self { hints: Hints::new(), credit: 0.0 }
    }

    /// Whether the scout's hits have paid for its lessons.
    pub fn is_thriving(&self) -> bool {
        self.credit > FIRST_CREDIT
    }

    /// Lists anchors from `anchor` on, and ends `span` at the last. An anchor whose leg is no
    /// lesson is left waiting for a lane.
    ///
    /// Each turn moves forward: it moves the anchor on, shortens the skip, or ends a lesson behind
    /// all earlier ones.
    pub fn list(&mut self, mut anchor: Cursor, is_sure: bool, span: &mut Span) -> ListEnd {
        let span_bits = span.bits.end - span.bits.start;
        let lesson = LESSON_BITS.min(span_bits.div_ceil(LESSONS_IN_A_SPAN));
        if self.credit <= 0.0 {
            self.credit = FIRST_CREDIT;
        }
        let mut last_sure = is_sure.then_some(anchor);
        let mut stride = u64::MAX;
        span.anchors.push(anchor);
        let list_end = loop {
            let skip = stride.min(longest_skip(anchor, span)).max(LEAST_SKIP * lesson);
            let end = anchor.bit + skip + SCAN * lesson;
            let offsets = (anchor.bit + skip) / 8..end.min(span.bits.end) / 8;
            if let Some(hit) = self.hints.look(&span.pages, offsets, span.decoder()) {
                self.credit = MOST_CREDIT.min(self.credit + earnings(hit.bit - anchor.bit, lesson));
                stride = STRIDE_GROWTH * skip;
                span.waiting.push(anchor);
                anchor = hit;
            } else if end > span.bits.end {
                break ListEnd::GoesOnFrom(anchor);
            } else if skip > LEAST_SKIP * lesson {
                // The text may have changed its kind in the part that was skipped.
                stride = skip / STRIDE_CUT;
                continue;
            } else if self.credit <= 0.0 {
                break ListEnd::GivesUp;
            } else if let Some(end_of_lesson) = self.learn_past_false_hits(last_sure, span, lesson)
            {
                anchor = end_of_lesson;
                last_sure = Some(anchor);
            } else {
                break ListEnd::IsStuck;
            }
            span.anchors.push(anchor);
        };
        span.bits.end = span.anchors[span.anchors.len() - 1].bit;
        list_end
    }

    /// Learns from the span's last anchor, and returns the lesson's end. An end symbol shows that a
    /// hit was false, so that hit is dropped, and the anchor before is tried.
    fn learn_past_false_hits(
        &mut self,
        last_sure: Option<Cursor>,
        span: &mut Span,
        lesson: u64,
    ) -> Option<Cursor> {
        loop {
            let anchor = *span.anchors.last()?;
            let is_sure = last_sure == Some(anchor);
            if let Some(end_of_lesson) = self.learn(anchor, is_sure, span, lesson) {
                return Some(end_of_lesson);
            }
            let before = span.waiting.pop_if(|_| !is_sure)?;
            self.credit -= earnings(anchor.bit - before.bit, lesson);
            span.anchors.pop();
        }
    }

    /// Decodes a lesson of `bits` into the span. Returns its end, unless it meets an end symbol.
    ///
    /// Hints from noise would give false anchors wherever their keys come again. So a lesson from a
    /// mere hit is made long enough to be sure of the hit.
    fn learn(
        &mut self,
        start: Cursor,
        is_sure: bool,
        span: &mut Span,
        bits: u64,
    ) -> Option<Cursor> {
        let decoder = &*span.shared.kernel.decoder;
        let first = span.used;
        let mut lesson = Lesson {
            cursor: start,
            bits: bits..span.bits.end - start.bit,
            least_symbols: if is_sure { 0 } else { (SURE * span.total()) as usize },
            output: &mut span.output.room(span.capacity)[first..],
        };
        let learn = || self.hints.learn(&mut lesson, &span.pages, decoder);
        // Only a played clock has a use for this time.
        let len = Stopwatch::default().time(span.speeds.clock, learn);
        let end = lesson.cursor;
        self.credit -= ((end.bit - start.bit) as f64 / bits as f64).max(SHARE_OF_LESSONS);
        if len == 0 || decoder.is_at_the_end(end) {
            return None;
        }
        span.shortcuts.push(Shortcut { start, end, bytes: first..first + len });
        // Tiles are copied faster to the start of a cache line.
        span.used = span.capacity.min(first + len.next_multiple_of(64));
        Some(end)
    }
}

/// The credit for passing so many `bits` by a hit.
fn earnings(bits: u64, lesson: u64) -> f64 {
    SHARE_OF_LESSONS * bits as f64 / lesson as f64
}

/// The most bits to skip after `anchor`. Long legs take few looks, and short ones let the lanes
/// finish together. So a leg is at most half of a lane's share of the span, and legs shrink towards
/// the span's end.
fn longest_skip(anchor: Cursor, span: &Span) -> u64 {
    let half_of_the_span = (span.bits.end - span.bits.start) / 2;
    let bits_left = span.bits.end.saturating_sub(anchor.bit);
    bits_left.min(half_of_the_span) / LANES as u64
}
