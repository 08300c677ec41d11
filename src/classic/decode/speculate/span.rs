//! One job: a span of the input, decoded by lanes that each either seek or run.
//!
//! A decoder started from a guess makes noise until it happens on the true state, and then stays
//! true. Noise follows the model, so it holds an end symbol about once in `total` symbols; true
//! data holds none. A lane that goes many times that far without one has found an *anchor*.
//!
//! From its anchor a lane runs on, and keeps its output, until it reaches the next anchor. Every other
//! lane seeks in one of the widest gaps. So all lanes are busy until the span is nearly done.

use std::ops::Range;
use std::sync::Arc;

use super::credit::Credit;
use super::lanes::LaneDecoder;
use super::segments::{Gap, Segments, State};
use super::speeds::Speeds;
use super::tile::{TILE, Tile};
use crate::classic::decode::serial::Cursor;
use crate::cpu::pool::Job;
use crate::cpu::simd::prefetch;
use crate::io::bits;
use crate::io::buffer::Buffer;
use crate::io::tape::Pages;

/// After so many times `total` symbols without an end symbol, a lane starts to run. Noise gets that far
/// once in `e^PROOF` tries. After as many again, its anchor counts as true.
pub const PROOF: u64 = 7;
/// The shortest and the longest run, in tiles. Odd numbers keep the lanes out of each other's cache sets.
const RUN_TILES: Range<usize> = 5..171;

/// A span stops once it is behind by this part of the time that it may take. Seeking comes before
/// any gain, and one that just breaks even is behind by a quarter at its worst.
const MOST_BEHIND: f64 = 1.0 / 3.0;

/// A decoder at `start` makes `bytes`, with no end symbol among them, and is then at `end`.
/// That is so whether or not `start` is true.
pub struct Run {
    pub start: Cursor,
    pub end: Cursor,
    /// Their place in the span's output.
    pub bytes: Range<usize>,
}

/// What a span is told. A poor estimate here costs only time.
#[derive(Clone)]
pub struct Plan {
    pub bits: Range<u64>,
    /// The true state at the start, if that is known.
    pub known: Option<Cursor>,
    pub symbols_per_bit: f64,
    pub outlook: Outlook,
    /// The size of the output. Only the part that lanes write to is ever resident.
    pub capacity: usize,
}

/// What decides whether a span pays.
#[derive(Clone, Copy)]
pub struct Outlook {
    pub symbols: f64,
    /// The part of their serial time that it may take.
    pub worthwhile: f64,
    /// The least noise that each anchor can be hoped to take.
    pub least_noise: f64,
}

impl Outlook {
    pub fn can_pay(self, speeds: &Speeds) -> bool {
        self.break_even(speeds) > self.least_noise
    }

    /// The most noise that each anchor may take, if the span is still to pay.
    ///
    /// With `w` lanes and `c` symbols of noise for each anchor, anchors come at a rate of `w / c`. So `n`
    /// symbols take about `sqrt(2 c n / w) + n / w` steps.
    fn break_even(self, speeds: &Speeds) -> f64 {
        let lanes = speeds.lanes();
        let spare = (self.worthwhile / speeds.of_step(lanes) - 1.0 / lanes as f64).max(0.0);
        (self.symbols * lanes as f64 / 2.0 * spare * spare).min(u32::MAX.into())
    }
}

pub struct Span {
    pub plan: Plan,
    pub kernel: Arc<LaneDecoder>,
    pub speeds: Arc<Speeds>,
    pub credit: Arc<Credit>,
    pub pages: Pages,
    pub output: Buffer,
    /// The result, in the order of the input.
    pub runs: Vec<Run>,
    /// What that took, by the clock.
    pub ticks: f64,
}

impl Job for Box<Span> {
    fn is_brief(&self) -> bool {
        false
    }

    fn run(&mut self) {
        Work::new(self).run();
        self.runs.sort_unstable_by_key(|run| run.start.bit);
        self.pages = Pages::default();
    }
}

#[derive(Clone, Copy)]
enum Role {
    /// With the symbols since its guess.
    Seek { clean: u64 },
    /// With the start of its segment.
    Run { start_bit: u64 },
}

struct Work<'a> {
    span: &'a mut Span,
    tile: Tile,
    /// One for each lane that is in use.
    roles: Vec<Role>,
    segments: Segments,
    proof: u64,
    /// How much of the output is given out.
    used: usize,
    /// The symbols in its runs.
    kept: u64,
    /// The symbols that have proved to be noise: in all, and since the last anchor.
    noise: u64,
    recent_noise: u64,
    random: u64,
    is_over: bool,
}

impl<'a> Work<'a> {
    fn new(span: &'a mut Span) -> Self {
        let Plan { bits, symbols_per_bit, .. } = span.plan.clone();
        Self {
            tile: Tile::new(),
            roles: Vec::new(),
            random: bits.start,
            segments: Segments::new(bits, symbols_per_bit),
            proof: PROOF * u64::from(span.kernel.decoder.total()),
            used: 0,
            kept: 0,
            noise: 0,
            recent_noise: 0,
            is_over: false,
            span,
        }
    }

    fn run(mut self) {
        if let Some(known) = self.span.plan.known.filter(|&known| self.segments.begin(known)) {
            self.add_lane(Role::Run { start_bit: known.bit }, known);
        }
        loop {
            let runners = self.roles.iter().filter(|role| matches!(role, Role::Run { .. })).count();
            while self.roles.len() < self.span.speeds.lanes() && self.span.credit.balance() > 0 {
                let Some(bit) = self.place_to_seek(runners) else { break };
                self.add_lane(Role::Seek { clean: 0 }, guess(&self.span.pages, bit));
            }
            if self.is_over || self.span.credit.is_stopped() || self.is_losing(runners) {
                return;
            }
            let (Span { kernel, pages, speeds, ticks, .. }, lanes) =
                (&mut *self.span, self.roles.len());
            *ticks += speeds.time_lanes(lanes, |in_vectors| {
                kernel.decode(pages, &mut self.tile, lanes, in_vectors);
            });

            let noise_before = self.noise;
            for lane in (0..self.roles.len()).rev() {
                let next = match self.roles[lane] {
                    Role::Seek { clean } => self.after_seeking(lane, clean + TILE as u64),
                    Role::Run { start_bit } => self.after_running(lane, start_bit),
                };
                if let Some(role) = next {
                    self.roles[lane] = role;
                } else {
                    self.roles.swap_remove(lane);
                    self.tile.cursors[lane] = self.tile.cursors[self.roles.len()];
                }
            }
            self.span.credit.add(-(self.noise - noise_before).cast_signed());
        }
    }

    /// Whether the true decoder would do better with the rest.
    fn is_losing(&self, runners: usize) -> bool {
        let (outlook, speeds, lanes) =
            (self.span.plan.outlook, &self.span.speeds, self.roles.len());
        let behind = self.span.ticks - outlook.worthwhile * self.kept as f64;
        let are_too_few =
            runners == lanes && speeds.of_step(lanes) > outlook.worthwhile * lanes as f64;
        // One lane alone is slower than the true decoder.
        lanes < 2
            || are_too_few
            || behind > MOST_BEHIND * outlook.worthwhile * outlook.symbols
            || runners < 2 && !outlook.can_pay(speeds)
    }

    /// The credit that a new anchor gets at once, so that the search goes on until it is confirmed.
    fn advance(&self) -> u64 {
        2 * self.proof * self.span.speeds.lanes() as u64
    }

    fn add_lane(&mut self, role: Role, cursor: Cursor) {
        self.tile.cursors[self.roles.len()] = cursor;
        self.roles.push(role);
    }

    /// A bit in one of the widest gaps, unless all are too narrow to be worth another lane.
    fn place_to_seek(&mut self, runners: usize) -> Option<u64> {
        // Chance spreads the lanes over the gaps that are about equally wide, and within each.
        let mut fraction = || {
            self.random = self.random.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(1);
            (self.random >> 40) as f64 / f64::from(1 << 24)
        };
        let urgency = |gap: &Gap| gap.symbols * if gap.has_lane { 1.0 } else { 2.0 };
        // An anchor at best halves a gap. The search is given up once it has cost as much as that saves.
        let speeds = &self.span.speeds;
        let spent = self.recent_noise as f64 * speeds.of_symbol() / speeds.of_step(runners.max(1));
        let least = (2.0 * spent).max((3 * self.proof + 4 * TILE as u64) as f64);
        let wide = self.segments.gaps().filter(|gap| gap.symbols > least);
        let drawn = wide.map(|gap| (urgency(&gap) * (0.5 + fraction()), gap));
        let (_, gap) = drawn.max_by(|one, other| one.0.total_cmp(&other.0))?;
        let part = if gap.has_lane {
            0.25 + 0.5 * fraction()
        } else {
            // The true decoder must cover what lies before the anchor, so the search starts near.
            let reach = self.proof + self.recent_noise / speeds.lanes() as u64;
            (reach as f64 / gap.symbols).min(0.5) * fraction()
        };
        Some(gap.bits.start + (part * (gap.bits.end - gap.bits.start) as f64) as u64)
    }

    /// What a lane does next that has gone `clean` symbols since its guess. `None` frees it.
    fn after_seeking(&mut self, lane: usize, clean: u64) -> Option<Role> {
        let cursor = self.tile.cursors[lane];
        if !self.tile.met_end[lane] && cursor.bit < self.span.plan.bits.end {
            if clean < self.proof {
                return Some(Role::Seek { clean });
            }
            // In a run of one byte no guess may meet an end symbol, so there a proof proves nothing.
            let output = &self.tile.output[lane];
            let anchor = first_at_its_bit(&self.span.kernel, &self.span.pages, cursor);
            if output[1..] != output[..TILE - 1] && self.segments.begin(anchor) {
                self.tile.cursors[lane] = anchor;
                self.span.credit.add(self.advance().cast_signed());
                return Some(Role::Run { start_bit: anchor.bit });
            }
        }
        self.noise += clean;
        self.recent_noise += clean;
        None
    }

    /// The same for a lane that has decoded a tile of the segment from `start_bit`.
    fn after_running(&mut self, lane: usize, start_bit: u64) -> Option<Role> {
        let (span, cursor) = (&mut *self.span, self.tile.cursors[lane]);
        let (segment, limit) = self.segments.get(start_bit);
        if cursor.bit >= limit {
            // The true decoder covers the rest of this tile.
            segment.state = State::Arrived;
            return None;
        }
        if self.tile.met_end[lane] {
            segment.state = State::Ended;
            // From the true state, that is the end of the stream.
            self.is_over |= span.plan.known.is_some_and(|known| known.bit == start_bit);
            if segment.symbols >= self.proof {
                return None;
            }
            self.noise += self.proof + segment.symbols;
            self.span.credit.add(-self.advance().cast_signed());
            let before = self.segments.remove(start_bit)?;
            self.tile.cursors[lane] = before.cursor;
            return Some(Role::Run { start_bit: before.start_bit });
        }

        if segment.room.is_empty() {
            // Runs grow, so that a short segment leaves little of its last one unused.
            let left = (limit - segment.cursor.bit) as f64 * span.plan.symbols_per_bit;
            let tiles = (segment.symbols as usize).min(left as usize) / TILE;
            segment.room =
                self.used..self.used + (tiles.clamp(RUN_TILES.start, RUN_TILES.end) | 1) * TILE;
            self.used = segment.room.end;
            if self.used > span.plan.capacity {
                self.is_over = true;
                return None;
            }
            let (start, bytes) = (segment.cursor, segment.room.start..segment.room.start);
            segment.run = span.runs.len();
            span.runs.push(Run { start, end: start, bytes });
        }
        let (run, output) = (&mut span.runs[segment.run], span.output.room(span.plan.capacity));
        output[run.bytes.end..][..TILE].copy_from_slice(&self.tile.output[lane]);
        run.bytes.end += TILE;
        run.end = cursor;
        self.kept += TILE as u64;
        for line in (0..TILE).step_by(64) {
            prefetch(output.as_ptr().wrapping_add(run.bytes.end + line));
        }
        segment.room.start += TILE;
        segment.cursor = cursor;
        segment.symbols += TILE as u64;
        let is_confirmed_now = (self.proof..self.proof + TILE as u64).contains(&segment.symbols);
        if is_confirmed_now && span.plan.known.is_none_or(|known| known.bit != start_bit) {
            span.credit.earn(span.plan.outlook.break_even(&span.speeds) as i64);
            self.recent_noise = 0;
        }
        Some(Role::Run { start_bit })
    }
}

fn guess(pages: &Pages, bit: u64) -> Cursor {
    let mut bytes = [0; 8];
    pages.copy(bit / 8, &mut bytes);
    Cursor::start(bit, (bits::peek(&bytes, (bit % 8) as usize) >> 48) as u32)
}

/// Likely symbols take in no bits, so many states share a bit. The true decoder stops at the first.
fn first_at_its_bit(kernel: &LaneDecoder, pages: &Pages, mut cursor: Cursor) -> Cursor {
    let stop = cursor.bit + 1;
    // A step keeps at most 255/256 of the range, so a zoom comes within 355 symbols.
    kernel.decoder.decode_pages(&mut cursor, pages, stop, &mut [0; 512]);
    cursor
}
