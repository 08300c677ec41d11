//! One job: a span of the input, decoded by lanes.
//!
//! A lane starts at an *anchor*, a state that is likely true, and keeps its output until it reaches
//! the next anchor. A free lane takes the widest gap, and looks for an anchor in its middle: by the
//! hints, or else by *seeking*. A seeking lane starts from a guess, and makes noise until it
//! happens on the true state. Noise follows the model, so it holds an end symbol about once in
//! `total` symbols, and true data holds none. That shows a seeker when it is true, and exposes a
//! false hint.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::hints::{Hints, scatter};
use super::plan::{LIKELY, Plan, SURE};
use super::segments::{Gap, Segments, State};
use super::speeds::Speeds;
use crate::classic::decode::lanes::LaneDecoder;
use crate::classic::decode::lanes::tile::{TILE, Tile};
use crate::classic::decode::registers::Cursor;
use crate::cpu::pool::Job;
use crate::cpu::simd::prefetch;
use crate::io::bits;
use crate::io::buffer::Buffer;
use crate::io::tape::Pages;

/// The shortest and the longest stretch, in tiles. Odd numbers keep lanes in different cache sets.
const STRETCH_TILES: Range<usize> = 5..171;
/// The most input that a look-up scans.
const SCAN_BYTES: usize = 8 << 10;
/// The most output that is learned from after a miss. If it gives no hint, no look-up follows soon.
const LESSON: usize = 16 << 10;
/// This many misses in a row are tried again at once. Each further one doubles the wait, up to the
/// most.
const QUICK_MISSES: u32 = 3;
const MOST_MISSES: u32 = 13;
/// After a miss, a look-up is from half of the way into the gap down to this many halvings of that.
const NEAREST_LOOK: f64 = 5.0;
/// One lane alone is slower than the true decoder. It goes on only this long, to give text to
/// learn.
const MOST_ROUNDS_ALONE: u32 = 256;

/// A decoder at `start` makes `bytes`, with no end symbol among them, and is then at `end`.
/// That is so whether or not `start` is true.
pub struct Stretch {
    pub start: Cursor,
    pub end: Cursor,
    /// Their place in the span's output.
    pub bytes: Range<usize>,
}

/// What all spans of a stream use.
pub struct Shared {
    pub kernel: LaneDecoder,
    pub speeds: Arc<Speeds>,
    pub is_stopped: AtomicBool,
}

pub struct Span {
    pub plan: Plan,
    pub shared: Arc<Shared>,
    pub pages: Pages,
    pub hints: Hints,
    pub output: Buffer,
    /// How much of that is given out.
    pub used: usize,
    /// The result. The first in the input is last.
    pub stretches: Vec<Stretch>,
    /// What that took, by the clock.
    pub ticks: f64,
}

impl Job for Box<Span> {
    fn is_brief(&self) -> bool {
        false
    }

    fn execute(&mut self) {
        Work::new(self).execute();
        self.stretches.sort_unstable_by_key(|stretch| Reverse(stretch.start.bit));
        self.pages = Pages::default();
    }
}

#[derive(Clone, Copy)]
enum Role {
    /// With the symbols since its guess.
    Seek { clean: u64 },
    /// With the start of its segment.
    Keep { start_bit: u64 },
}

#[derive(Default)]
struct Lesson {
    bytes: usize,
    hints: usize,
}

struct Work<'a> {
    shared: Arc<Shared>,
    span: &'a mut Span,
    tile: Tile,
    /// One for each lane that is in use.
    roles: Vec<Role>,
    segments: Segments,
    /// The bits of the anchors that have proved false.
    refuted: Vec<u64>,
    total: u64,
    /// In a round, each lane decodes a tile.
    round: u64,
    /// The time of the lanes.
    ticks: f64,
    /// The time of the look-ups, which has a budget of its own, and how many anchors they have
    /// found that still stand.
    search_ticks: f64,
    hits: usize,
    /// The symbols in the segments.
    kept: u64,
    /// The symbols of noise since an anchor last proved true.
    recent_noise: u64,
    random: u64,
    is_over: bool,
}

impl<'a> Work<'a> {
    fn new(span: &'a mut Span) -> Self {
        Self {
            shared: Arc::clone(&span.shared),
            tile: Tile::new(),
            roles: Vec::new(),
            segments: Segments::new(span.plan.bits.clone(), span.plan.symbols_per_bit),
            refuted: Vec::new(),
            total: span.shared.kernel.decoder.total().into(),
            round: 0,
            ticks: 0.0,
            search_ticks: 0.0,
            hits: 0,
            kept: 0,
            recent_noise: 0,
            random: span.plan.bits.start,
            is_over: false,
            span,
        }
    }

    fn execute(mut self) {
        let Shared { kernel, speeds, is_stopped } = &*Arc::clone(&self.shared);
        if let Some(known) = self.span.plan.known.filter(|&known| self.segments.begin(known)) {
            self.add_lane(Role::Keep { start_bit: known.bit }, known);
        }
        let mut rounds_alone = 0;
        while !self.is_over && !is_stopped.load(Ordering::Relaxed) {
            self.employ_free_lanes();
            let lanes = self.roles.len();
            rounds_alone = if lanes == 1 { rounds_alone + 1 } else { 0 };
            if lanes == 0 || rounds_alone > MOST_ROUNDS_ALONE || self.is_losing() {
                break;
            }
            self.ticks += speeds.time_lanes(lanes, |in_vectors| {
                kernel.decode(&self.span.pages, &mut self.tile, lanes, in_vectors);
            });
            self.round += 1;
            for lane in (0..lanes).rev() {
                let next = match self.roles[lane] {
                    Role::Seek { clean } => self.after_seeking(lane, clean + TILE as u64),
                    Role::Keep { start_bit } => self.after_keeping(lane, start_bit),
                };
                if let Some(role) = next {
                    self.roles[lane] = role;
                } else {
                    self.roles.swap_remove(lane);
                    self.tile.cursors[lane] = self.tile.cursors[self.roles.len()];
                }
            }
        }
        self.span.ticks += self.ticks + self.search_ticks;
    }

    /// Whether the true decoder would do better with the rest.
    fn is_losing(&self) -> bool {
        let plan = &self.span.plan;
        let behind = self.ticks - plan.worthwhile * self.kept as f64;
        let running = self.segments.list.iter().filter(|segment| segment.state == State::Running);
        let likely = running.filter(|segment| segment.symbols >= LIKELY * self.total);
        behind > 0.0
            && behind > plan.most_behind(likely.count(), self.roles.len(), &self.shared.speeds)
    }

    fn add_lane(&mut self, role: Role, cursor: Cursor) {
        self.tile.cursors[self.roles.len()] = cursor;
        self.roles.push(role);
    }

    fn employ_free_lanes(&mut self) {
        let speeds = &*Arc::clone(&self.shared.speeds);
        while self.roles.len() < speeds.lanes()
            && let Some(gap) = self.gap_to_look_in()
        {
            self.search_ticks += speeds.time_search(|| self.look_up(&gap));
        }
        if let Some(proof) = self.span.plan.proof
            && self.roles.len() < speeds.lanes()
        {
            self.seek_with_free_lanes(proof, speeds);
        }
    }

    /// Half of a narrower gap is too short to expose a false anchor, or to pay for a true one.
    fn narrowest_gap(&self) -> f64 {
        (2 * LIKELY * self.total) as f64 + (self.span.plan.capacity / 4096) as f64
    }

    fn gap_to_look_in(&self) -> Option<Gap> {
        if self.search_ticks > self.span.plan.search_budget(self.hits, self.ticks) {
            return None;
        }
        let is_due = |gap: &Gap| self.segments.list[gap.behind].next_look <= self.round;
        let gaps = self.segments.gaps().filter(|gap| gap.symbols > self.narrowest_gap());
        gaps.filter(is_due).max_by(|one, other| one.symbols.total_cmp(&other.symbols))
    }

    /// Starts a lane in `gap` if the hints give an anchor. Returns how many bytes it has looked at.
    fn look_up(&mut self, gap: &Gap) -> usize {
        let misses = self.segments.list[gap.behind].misses;
        let mut share = 0.5;
        let mut lesson = Lesson::default();
        if misses > 0 {
            lesson = self.learn_before(gap);
            // Hints fit best near the text that they come from.
            share = (-1.0 - NEAREST_LOOK * fraction(&mut self.random)).exp2();
        }
        let share = share.max(self.narrowest_gap() / 2.0 / gap.symbols);
        let bit = gap.place(share, 8 * SCAN_BYTES as u64 * u64::from(misses * misses));
        let input = self.span.pages.at(bit / 8);
        let len = SCAN_BYTES.min(input.len()).min((gap.bits.end - bit) as usize / 16);
        let anchor = self.span.hints.scan(&input[..len], bit / 8, &self.refuted);
        if let Some(anchor) = anchor
            && self.segments.begin(anchor)
        {
            self.segments.list[gap.behind].misses = 0;
            self.segments.list[gap.behind + 1].is_hinted = true;
            self.hits += 1;
            self.add_lane(Role::Keep { start_bit: anchor.bit }, anchor);
            return lesson.bytes + (anchor.bit - bit) as usize / 8;
        }
        let is_barren = lesson.hints == 0 && lesson.bytes >= LESSON / 4;
        let segment = &mut self.segments.list[gap.behind];
        segment.misses = if is_barren { MOST_MISSES } else { MOST_MISSES.min(misses + 1) };
        segment.next_look = self.round + (1 << segment.misses >> (QUICK_MISSES + 1));
        lesson.bytes + len
    }

    fn learn_before(&mut self, gap: &Gap) -> Lesson {
        let segment = &mut self.segments.list[gap.behind];
        if segment.symbols == 0 {
            return Lesson::default();
        }
        let Range { start, end } = self.span.stretches[segment.stretch].bytes;
        let text =
            &self.span.output[start.max(segment.learned_to).max(end.saturating_sub(LESSON))..end];
        segment.learned_to = end;
        Lesson {
            bytes: text.len(),
            hints: self.span.hints.learn(text, &self.shared.kernel.decoder),
        }
    }

    /// Starts them from guesses in wide gaps, unless all are too narrow to be worth the noise.
    fn seek_with_free_lanes(&mut self, proof: u64, speeds: &Speeds) {
        // An anchor at best halves a gap. Seeking is given up once it has cost as much as that
        // saves.
        let keepers = self.roles.iter().filter(|role| matches!(role, Role::Keep { .. })).count();
        let spent = self.recent_noise as f64 * speeds.of_symbol() / speeds.of_step(keepers.max(1));
        let mut gaps = Vec::from_iter(self.segments.gaps());
        let widest = gaps.iter().map(|gap| gap.symbols).fold(0.0, f64::max);
        let narrowest = (2.0 * spent).max(2.0 * self.narrowest_gap()).max(0.6 * widest);
        // A gap without a lane is left to the true decoder, so it counts double.
        gaps.retain(|gap| gap.symbols * if gap.has_lane { 1.0 } else { 2.0 } > narrowest);
        let reach = proof + self.recent_noise / speeds.lanes() as u64;
        while self.roles.len() < speeds.lanes() && !gaps.is_empty() {
            let gap = &gaps[(fraction(&mut self.random) * gaps.len() as f64) as usize % gaps.len()];
            let share = 0.25 + 0.5 * fraction(&mut self.random);
            let bit = gap.place(share, (reach as f64 / self.span.plan.symbols_per_bit) as u64);
            self.add_lane(Role::Seek { clean: 0 }, guess(&self.span.pages, bit));
        }
    }

    /// What a lane does next that has gone `clean` symbols since its guess. `None` frees it.
    fn after_seeking(&mut self, lane: usize, clean: u64) -> Option<Role> {
        let cursor = self.tile.cursors[lane];
        if !self.tile.met_end[lane] && cursor.bit < self.span.plan.bits.end {
            if Some(clean) < self.span.plan.proof {
                return Some(Role::Seek { clean });
            }
            // In a run of one byte no guess may meet an end symbol, so there that proves nothing.
            let output = &self.tile.output[lane];
            let anchor = self.shared.kernel.decoder.first_at_next_bit(cursor, &self.span.pages);
            if output[1..] != output[..TILE - 1] && self.segments.begin(anchor) {
                self.tile.cursors[lane] = anchor;
                return Some(Role::Keep { start_bit: anchor.bit });
            }
        }
        self.recent_noise += clean;
        None
    }

    /// The same for a lane that has decoded a tile of the segment from `start_bit`.
    fn after_keeping(&mut self, lane: usize, start_bit: u64) -> Option<Role> {
        let index = self.segments.index_of(start_bit);
        let is_known = self.span.plan.known.is_some_and(|known| known.bit == start_bit);
        let was_sure = is_known || self.segments.list[index].symbols >= SURE * self.total;
        if self.tile.cursors[lane].bit >= self.segments.limit_of(index) {
            // The true decoder covers the rest of this tile.
            self.segments.list[index].state = State::Arrived;
            None
        } else if !self.tile.met_end[lane] {
            self.keep_tile(lane, index);
            if !was_sure && self.segments.list[index].symbols >= SURE * self.total {
                self.recent_noise = 0;
            }
            Some(Role::Keep { start_bit })
        } else if was_sure {
            // From the true state, that is the end of the stream.
            self.is_over |= is_known;
            self.segments.list[index].state = State::Ended;
            None
        } else {
            self.refute(lane, index)
        }
    }

    /// Forgets a segment whose anchor was false. If the one before stopped there, `lane` takes it
    /// on.
    fn refute(&mut self, lane: usize, index: usize) -> Option<Role> {
        let segment = self.segments.list.remove(index);
        self.refuted.push(segment.start_bit);
        self.kept -= segment.symbols;
        self.hits -= usize::from(segment.is_hinted);
        let before = &mut self.segments.list[index - 1];
        if before.state != State::Arrived {
            return None;
        }
        before.state = State::Running;
        self.tile.cursors[lane] = before.cursor;
        Some(Role::Keep { start_bit: before.start_bit })
    }

    fn keep_tile(&mut self, lane: usize, index: usize) {
        let Span { plan, output, used, stretches, .. } = &mut *self.span;
        let bits_left = self.segments.limit_of(index) - self.segments.list[index].cursor.bit;
        let segment = &mut self.segments.list[index];
        if segment.room.is_empty() {
            // Stretches grow, so that a short segment leaves little of its last one unused.
            let symbols_left = bits_left as f64 * plan.symbols_per_bit;
            let tiles = (segment.symbols as usize).min(symbols_left as usize) / TILE;
            let end = *used + (tiles.clamp(STRETCH_TILES.start, STRETCH_TILES.end) | 1) * TILE;
            if end > plan.capacity {
                self.is_over = true;
                return;
            }
            segment.room = *used..end;
            segment.stretch = stretches.len();
            let start = segment.cursor;
            stretches.push(Stretch { start, end: start, bytes: *used..*used });
            *used = end;
        }
        let room = &mut output.room(plan.capacity)[segment.room.start..];
        room[..TILE].copy_from_slice(&self.tile.output[lane]);
        (TILE..2 * TILE).step_by(64).for_each(|line| prefetch(room.as_ptr().wrapping_add(line)));
        segment.room.start += TILE;
        segment.cursor = self.tile.cursors[lane];
        segment.symbols += TILE as u64;
        stretches[segment.stretch].bytes.end += TILE;
        stretches[segment.stretch].end = segment.cursor;
        self.kept += TILE as u64;
    }
}

/// A number from 0 to 1, by chance.
fn fraction(random: &mut u64) -> f64 {
    *random = scatter(*random).wrapping_add(1);
    *random as f64 / u64::MAX as f64
}

fn guess(pages: &Pages, bit: u64) -> Cursor {
    let mut bytes = [0; 8];
    pages.copy(bit / 8, &mut bytes);
    Cursor::start(bit, (bits::peek(&bytes, (bit % 8) as usize) >> 48) as u32)
}
