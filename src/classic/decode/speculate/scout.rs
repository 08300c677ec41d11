//! The scout, which goes ahead on the calling thread and only lists anchors.
//!
//! The scout *looks*: from its last anchor it skips a leg's worth of input, and scans on for a
//! hint. A hit is the next anchor. After a miss it skips less. If even the shortest skip misses,
//! the scout *learns*: it decodes a short lesson from the last anchor, and notes hints on the way.
//! The lesson's end is then the next anchor. So hints are learned where the text changes its kind,
//! and are sought just ahead of there.

use super::crew::LaneCrew;
use super::hints::{Hints, Lesson};
use crate::classic::decode::registers::Cursor;
use crate::classic::decode::serial::SerialDecoder;
use crate::cpu::histogram;
use crate::io::tape::Pages;

/// The input of a lesson, which is about 4,500 symbols of text. The scout measures in lessons.
const LESSON_BITS: u64 = 22_000;
/// The scout's window has room for this many lessons at least, so a short one has shorter lessons.
const FEWEST_LESSONS: u64 = 48;
/// The lessons' worth of input that a look skips at least, and that it scans. Even this long
/// scan takes less time than one lesson.
const LEAST_SKIP: u64 = 2;
const SCAN: u64 = 20;
/// What a hit multiplies the next skip by, and what a miss divides it by.
const STRIDE_GROWTH: u64 = 2;
const STRIDE_CUT: u64 = 4;
/// Noise goes `n * total` symbols without an end symbol once in `e^n` tries. So a state that has
/// gone this many times the total is taken for true.
const SURE: usize = 5;

/// The scout pays for each lesson from a credit, and gives up when the credit is spent. A hit earns
/// a share of the input that the look has passed. With a larger share of lessons, seeking is the
/// faster.
const FIRST_CREDIT: f64 = 24.0;
const MOST_CREDIT: f64 = 128.0;
const SHARE_OF_LESSONS: f64 = 0.1;

pub enum Halt {
    /// The input at hand has run out.
    Waits,
    /// The data seems to have no repeats, or an end symbol is in the way.
    GivesUp,
}

/// Where the scout works.
pub struct Terrain<'a> {
    pub decoder: &'a SerialDecoder,
    pub crew: &'a LaneCrew,
    pub pages: &'a Pages,
    /// The true decoder, and the bit at which the input at hand ends.
    pub start: Cursor,
    pub end: u64,
    pub longest_skip: u64,
}

pub struct Scout {
    pub hints: Hints,
    /// The last anchor. It has no leg yet, since a lesson may start there.
    pub anchor: Cursor,
    /// The anchors before it, back to the last sure one.
    trail: Vec<Cursor>,
    lesson: u64,
    stride: u64,
    credit: f64,
    /// The end of the input when the scout last had to wait. Another look there would miss again.
    waits_at: u64,
    /// The bit of the first anchor, the symbols of all lessons, and the ticks of all turns.
    pub first_bit: u64,
    pub learned: usize,
    pub ticks: f64,
}

impl Scout {
    /// Sets out from `anchor`, which is taken for true, with a window of so many `bits`.
    pub fn new(anchor: Cursor, bits: u64) -> Self {
        Self {
            hints: Hints::new(),
            anchor,
            trail: Vec::new(),
            lesson: LESSON_BITS.min(bits.div_ceil(FEWEST_LESSONS)),
            stride: u64::MAX,
            credit: FIRST_CREDIT,
            waits_at: 0,
            first_bit: anchor.bit,
            learned: 0,
            ticks: 0.0,
        }
    }

    /// Each turn moves the anchor on, shortens the skip, spends credit, or halts.
    pub fn turn(&mut self, terrain: &Terrain<'_>) -> Result<(), Halt> {
        self.trail.retain(|anchor| anchor.bit >= terrain.start.bit);
        if self.anchor.bit < terrain.start.bit {
            self.anchor = terrain.start;
        }
        if self.waits_at == terrain.end {
            return Err(Halt::Waits);
        }
        let least_skip = LEAST_SKIP * self.lesson;
        let skip = self.stride.min(terrain.longest_skip).max(least_skip);
        let end = self.anchor.bit + skip + SCAN * self.lesson;
        let offsets = (self.anchor.bit + skip) / 8..end.min(terrain.end) / 8;
        if let Some(hit) = self.hints.look(terrain.pages, offsets, terrain.decoder) {
            self.credit = MOST_CREDIT.min(self.credit + self.earnings(self.anchor, hit));
            self.stride = STRIDE_GROWTH * skip;
            self.trail.push(self.anchor);
            let mut ring = terrain.crew.ring();
            ring.add_leg(std::mem::replace(&mut self.anchor, hit), None);
            ring.anchors.insert(hit);
        } else if end > terrain.end {
            self.waits_at = terrain.end;
            return Err(Halt::Waits);
        } else if skip > least_skip {
            // The text may have changed its kind in the part that was skipped.
            self.stride = skip / STRIDE_CUT;
        } else if self.credit <= 0.0 {
            return Err(Halt::GivesUp);
        } else {
            return self.learn(terrain);
        }
        Ok(())
    }

    /// Decodes a lesson from the last anchor. An end symbol shows that this anchor was a false hit,
    /// so the next lesson starts from the anchor before.
    ///
    /// Hints from noise would give false anchors wherever their keys come again. So a lesson from a
    /// mere hit is made long enough to be sure of the hit.
    fn learn(&mut self, terrain: &Terrain<'_>) -> Result<(), Halt> {
        let Terrain { decoder, crew, pages, .. } = terrain;
        let start = self.anchor;
        let mut shortcut = crew.ring().begin(start);
        let mut lesson = Lesson {
            cursor: start,
            bits: self.lesson..terrain.end - start.bit,
            least_symbols: if self.trail.is_empty() { 0 } else { SURE * decoder.total() as usize },
            output: &mut shortcut.room,
        };
        let len = self.hints.learn(&mut lesson, pages, decoder);
        let end = lesson.cursor;
        self.learned += len;
        self.credit -= ((end.bit - start.bit) as f64 / self.lesson as f64).max(SHARE_OF_LESSONS);
        if len == 0 || decoder.is_at_the_end(end) {
            let mut ring = crew.ring();
            ring.spare.push(shortcut.room);
            self.anchor = self.trail.pop().ok_or(Halt::GivesUp)?;
            self.credit -= self.earnings(self.anchor, start);
            ring.withdraw(start);
            ring.waiting.remove(&self.anchor);
            drop(ring);
            return self.learn(terrain);
        }
        shortcut.end = end;
        shortcut.len = len;
        shortcut.counts = histogram::count(&shortcut.room[..len], decoder.simd);
        self.anchor = end;
        self.trail.clear();
        let mut ring = crew.ring();
        ring.add_shortcut(shortcut);
        ring.anchors.insert(end);
        Ok(())
    }

    /// The credit for getting from one anchor to the next by a hit.
    fn earnings(&self, from: Cursor, to: Cursor) -> f64 {
        SHARE_OF_LESSONS * (to.bit - from.bit) as f64 / self.lesson as f64
    }
}
