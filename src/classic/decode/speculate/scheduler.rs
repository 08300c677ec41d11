//! The calling thread's part: it reads, scouts and runs lanes until the true decoder can go on.
//!
//! The scout is tried first. Where it gives up, the lanes seek, and after a while the scout gets
//! another try. A method that has lost time rests for `REST_PER_LOSS` times as long.

use std::io::Read;
use std::sync::Arc;

use super::convoy::Convoy;
use super::crew::LaneCrew;
use super::ring::{Ring, Shortcut};
use super::scout::{Halt, Scout, Terrain};
use super::speeds::{MOST_DELAY, Speeds};
use crate::classic::clock::Timed;
use crate::classic::decode::ahead::{Ahead, TrueState};
use crate::classic::decode::lanes::LaneDecoder;
use crate::classic::decode::registers::Cursor;
use crate::classic::decode::serial::SerialDecoder;
use crate::classic::tuning::{Tuning, Windows};
use crate::io::tape::Tape;

/// The scout keeps so many legs waiting for each thread.
const BACKLOG: usize = 12;
/// With so few legs left, the workers take them all, and the true decoder hurries the oldest along.
const FEW_LEGS: usize = 20;
/// A lane may take this many ticks for a symbol: on one thread, and where others work too.
const WORTHWHILE: [f64; 2] = [0.9, 1.6];
/// Work comes before any gain. So it may fall behind the serial decoder by a share of the serial time
/// of the input at hand. With a small alphabet, seekers hardly ever find an anchor, and get less.
const BEHIND: f64 = 0.35;
const BEHIND_IF_UNLIKELY: f64 = 0.01;
const REST_PER_LOSS: f64 = 75.0;
/// While the scout rests, the lanes seek, which can be this many times as fast as the serial
/// decoder. So the scout's loss weighs that much more.
const PACE_OF_SEEKING: f64 = 3.0;

pub enum Advice {
    /// This shortcut starts in exactly the true decoder's state.
    Skip(Box<Shortcut>),
    /// Nothing is known before this bit.
    DecodeUntil(u64),
}

pub struct Scheduler {
    decoder: Arc<SerialDecoder>,
    pub crew: LaneCrew,
    convoy: Convoy,
    speeds: Speeds,
    windows: Windows,
    ahead: Ahead,
    is_varied: bool,
    pub scout: Option<Scout>,
    /// The symbols from the true decoder to the horizon, at most. Only a scout that gives up in its
    /// first window widens this, so a short stretch without repeats does not cost all the memory.
    window: f64,
    /// The bits at which the rest of each method ends.
    scout_from: u64,
    seek_from: u64,
    /// The symbols that shortcuts have saved, less the ticks that this thread has spent on them.
    balance: f64,
}

impl Scheduler {
    pub fn new(decoder: &Arc<SerialDecoder>, tuning: Tuning, ahead: Ahead, now: TrueState) -> Self {
        let tuning = tuning.fitted_for_decoding();
        let kernel = Arc::new(LaneDecoder::new(Arc::clone(decoder)));
        let speeds = Speeds::measure(&kernel, &ahead.pages, tuning.clock, now);
        let windows = tuning.windows();
        let ring =
            Ring { room_len: windows.room, pages: Arc::clone(&ahead.pages), ..Ring::default() };
        Self {
            decoder: Arc::clone(decoder),
            crew: LaneCrew::start(ring, &kernel, speeds, tuning.engine.threads),
            convoy: Convoy::new(kernel, speeds, windows.room, 0),
            speeds,
            windows,
            ahead,
            is_varied: decoder.weights.are_varied(),
            scout: None,
            window: windows.scouted,
            scout_from: 0,
            seek_from: 0,
            balance: 0.0,
        }
    }

    /// `used` is the shortcut that the true decoder has just taken.
    pub fn advise(
        &mut self,
        tape: &mut Tape<impl Read>,
        now: TrueState,
        used: Option<Box<Shortcut>>,
    ) -> Advice {
        let mut ring = self.crew.ring();
        ring.pass_to(now.cursor.bit);
        ring.add_leg(now.cursor, None);
        if let Some(used) = used {
            self.ahead.learn_from(used.len, used.end.bit - used.start.bit, self.windows.scouted);
            self.balance = (self.balance + used.len as f64).min(self.window);
            ring.spare.push(used.room);
        }
        let threads = 1 + self.crew.workers.len();
        loop {
            self.convoy.hand_in(&mut ring);
            let is_tail = threads > 1 && ring.running.len() + ring.waiting.len() <= FEW_LEGS;
            if !is_tail || ring.sought_to > now.cursor.bit {
                self.convoy.take_work(&mut ring);
            }
            if ring.sleepers > 0 && (ring.next_leg().is_some() || self.convoy.seekers.len() > 0) {
                self.crew.work_is_due.notify_one();
            }
            let found = ring.shortcuts.remove(&now.cursor).inspect(|it| ring.held -= it.len);
            let is_coming =
                ring.running.contains(&now.cursor) || ring.next_leg() == Some(now.cursor);
            let held = ring.held as f64;
            let wanted = (BACKLOG * threads).saturating_sub(ring.waiting.len());
            let is_crowded = ring.rooms_in_use() * ring.room_len > self.windows.scouted_memory;
            drop(ring);

            let has_supplied = self.supply(tape, now, wanted, is_crowded);
            self.rest_after_a_loss(now, held);
            let lanes = self.convoy.lanes();
            let worthwhile = WORTHWHILE[usize::from(threads > 1)] * lanes as f64;
            if let Some(shortcut) = found {
                return Advice::Skip(shortcut);
            } else if is_coming && lanes > 1 && self.speeds.of_step(lanes) <= worthwhile {
                self.balance -= self.convoy.advance();
            } else if !has_supplied {
                // While there are legs, the true decoder soon looks again.
                let is_resting = self.scout.is_none() && now.cursor.bit < self.seek_from;
                let soon = now.cursor.bit + self.ahead.bits(self.windows.room as f64 / 8.0);
                let next_stop = self.crew.ring().next_stop();
                let until = if is_resting { next_stop } else { next_stop.min(soon) };
                return Advice::DecodeUntil(until);
            }
            ring = self.crew.ring();
        }
    }

    /// Reads on, and lists the `wanted` legs or moves the horizon. Returns whether there is more
    /// work.
    fn supply(
        &mut self,
        tape: &mut Tape<impl Read>,
        now: TrueState,
        wanted: usize,
        is_crowded: bool,
    ) -> bool {
        let window = self.ahead.bits(self.windows.scouted).min(self.windows.scouted_bits);
        if self.scout.is_none() && self.ahead.end.max(now.cursor.bit) >= self.scout_from {
            self.scout = self.take_a_start(now).map(|anchor| Scout::new(anchor, window));
        }
        let Some(Scout { anchor, first_bit, .. }) = self.scout else {
            let end = now.cursor.bit + self.ahead.bits(self.window);
            return now.cursor.bit >= self.seek_from
                && (self.ahead.read_towards(end, tape, now) | self.move_horizon(end, true));
        };
        // A scout on trial may work far ahead. Once it has succeeded, it waits for the true
        // decoder.
        let is_on_trial = anchor.bit <= first_bit + window / 16;
        let is_too_far = is_crowded || anchor.bit > now.cursor.bit + window;
        if wanted == 0 || is_too_far && !is_on_trial {
            return false;
        }
        let has_read = self.ahead.read_towards(anchor.bit + window / 3, tape, now);
        self.send_the_scout(now, wanted.min(BACKLOG), has_read)
    }

    /// Gives the scout so many `turns`. Returns whether there is more work.
    fn send_the_scout(&mut self, now: TrueState, turns: usize, has_read: bool) -> bool {
        let Some(scout) = &mut self.scout else { return false };
        // Near the end of the input the legs get shorter, so that the lanes finish together.
        let lanes = ((1 + self.crew.workers.len()) * self.speeds.lanes()) as u64;
        let left =
            if has_read { u64::MAX } else { self.ahead.end.saturating_sub(scout.anchor.bit) };
        let terrain = Terrain {
            decoder: &self.decoder,
            crew: &self.crew,
            pages: &self.ahead.pages,
            start: now.cursor,
            end: self.ahead.end,
            longest_skip: self.ahead.bits(self.windows.leg).min(left / lanes),
        };
        let learned = scout.learned;
        let mut outcome = Ok(());
        let ticks = self.speeds.ticks(Timed::Serial, &mut || {
            outcome = (0..turns).try_for_each(|_| scout.turn(&terrain));
            scout.learned - learned
        });
        let ticks = ticks.min(MOST_DELAY * ((scout.learned - learned) as f64 + self.windows.leg));
        scout.ticks += ticks;
        self.balance -= ticks;
        let anchor = scout.anchor;
        match outcome {
            Ok(()) => {}
            Err(Halt::Waits) if has_read => {}
            Err(Halt::Waits) => {
                self.crew.ring().add_leg(anchor, None);
                return self.move_horizon(u64::MAX, false);
            }
            Err(Halt::GivesUp) => self.retire_the_scout(),
        }
        self.move_horizon(anchor.bit, false);
        true
    }

    /// The scout has given up. It rests for what it has lost, and the lanes seek from its anchor.
    fn retire_the_scout(&mut self) {
        let Some(Scout { anchor, first_bit, ticks, .. }) = self.scout.take() else { return };
        let covered = self.ahead.symbols(anchor.bit.saturating_sub(first_bit));
        let rest = (REST_PER_LOSS * (ticks - covered)).max(self.windows.scouted);
        self.scout_from = anchor.bit + self.ahead.bits(PACE_OF_SEEKING * rest);
        if covered < self.windows.scouted {
            self.window = self.windows.sought;
        }
        self.crew.ring().add_leg(anchor, None);
    }

    /// The furthest state that is likely true, if a scout that starts there has rested long enough.
    fn take_a_start(&self, now: TrueState) -> Option<Cursor> {
        let mut ring = self.crew.ring();
        // A leg that has gone a whole room from its anchor is likely true.
        let furthest = ring.running.iter().rfind(|start| !ring.anchors.contains(start));
        let start = furthest.map_or(now.cursor, |&start| start.max(now.cursor));
        (start.bit >= self.scout_from).then(|| {
            ring.waiting.remove(&start);
            start
        })
    }

    /// Lets legs go up to `bit`, as far as the input is at hand. Returns whether that is further.
    fn move_horizon(&self, bit: u64, is_sought: bool) -> bool {
        let mut ring = self.crew.ring();
        let before = ring.horizon;
        ring.pages = Arc::clone(&self.ahead.pages);
        ring.most_rooms = self.windows.rooms_for(self.window);
        ring.horizon = before.max(bit.min(self.ahead.end));
        if is_sought {
            ring.sought_to = ring.horizon;
        }
        ring.horizon > before
    }

    /// Stops the method at work if it has fallen too far behind. The `held` symbols count as saved.
    fn rest_after_a_loss(&mut self, now: TrueState, held: f64) {
        let is_likely = self.scout.is_some() || self.is_varied;
        let share = if is_likely { BEHIND } else { BEHIND_IF_UNLIKELY };
        let at_hand =
            self.ahead.symbols(self.ahead.end.saturating_sub(now.cursor.bit)).min(self.window);
        let loss = -self.balance - held;
        if loss <= share * at_hand {
            return;
        }
        let until = now.cursor.bit + self.ahead.bits(REST_PER_LOSS * loss);
        match self.scout.take() {
            Some(_) => self.scout_from = until,
            None => self.seek_from = until,
        }
        self.balance = -held;
        let mut ring = self.crew.ring();
        ring.horizon = 0;
        ring.sought_to = 0;
    }
}
