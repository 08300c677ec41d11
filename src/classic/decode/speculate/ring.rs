//! What all threads share: the legs that wait for a lane, and the shortcuts that wait for the true
//! decoder. Both lie between the true decoder and the *horizon*, and move on with those two.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use crate::classic::decode::registers::Cursor;
use crate::io::rooms::Room;
use crate::io::tape::Pages;

/// A decoder at `start` makes `len` bytes, with no end symbol among them, and is then at `end`.
/// This holds whether or not `start` is true.
pub struct Shortcut {
    pub start: Cursor,
    pub end: Cursor,
    pub room: Room,
    pub len: usize,
    pub counts: [u32; 256],
}

/// One lane extends a shortcut until that is full, reaches the bit `limit`, or meets an end symbol.
pub struct Leg {
    pub shortcut: Box<Shortcut>,
    pub limit: u64,
    pub met_end: bool,
    /// The anchor that this leg and those before it have come from, if a seeker has found it.
    guess: Option<Cursor>,
}

#[derive(Default)]
pub struct Ring {
    /// Nothing before the true decoder's bit is of any use.
    pub true_bit: u64,
    /// No leg goes past this bit. `pages` has all input up to there.
    pub horizon: u64,
    pub pages: Arc<Pages>,
    /// Before this bit, lanes without a leg are to seek anchors.
    pub sought_to: u64,
    /// A leg stops at the next of these.
    pub anchors: BTreeSet<Cursor>,
    /// The starts of the legs, each waiting one with its guess.
    pub waiting: BTreeMap<Cursor, Option<Cursor>>,
    pub running: BTreeSet<Cursor>,
    pub shortcuts: BTreeMap<Cursor, Box<Shortcut>>,
    /// The symbols in `shortcuts`.
    pub held: usize,
    /// The bytes of one room, and the most rooms that may be in use.
    pub room_len: usize,
    pub most_rooms: usize,
    pub spare: Vec<Room>,
    pub sleepers: usize,
    pub is_stopped: bool,
}

impl Ring {
    /// Queues a leg from `start`, unless that work is done, under way or passed.
    pub fn add_leg(&mut self, start: Cursor, guess: Option<Cursor>) {
        let is_known = self.running.contains(&start) || self.shortcuts.contains_key(&start);
        if !is_known && start.bit >= self.true_bit {
            self.waiting.entry(start).or_insert(guess);
        }
    }

    /// Takes back an anchor, and its leg if that still waits.
    pub fn withdraw(&mut self, anchor: Cursor) {
        self.anchors.remove(&anchor);
        self.waiting.remove(&anchor);
    }

    pub fn rooms_in_use(&self) -> usize {
        self.running.len() + self.shortcuts.len()
    }

    pub fn has_room(&self) -> bool {
        self.rooms_in_use() < self.most_rooms
    }

    /// The input that is still to be decoded: from the start of each leg to the next anchor.
    pub fn gaps(&self) -> impl Iterator<Item = Range<u64>> {
        let starts = self.running.iter().chain(self.waiting.keys());
        starts.map(|start| start.bit..self.limit_after(start.bit))
    }

    fn limit_after(&self, bit: u64) -> u64 {
        let next = self.anchors.range(Cursor::before(bit + 1)..).next();
        next.map_or(self.horizon, |anchor| anchor.bit.min(self.horizon))
    }

    /// An empty shortcut at `start`.
    pub fn begin(&mut self, start: Cursor) -> Box<Shortcut> {
        if self.spare.is_empty() {
            self.spare = Room::several(self.room_len);
        }
        let room = self.spare.pop().expect("a room fits a huge page");
        Shortcut { start, end: start, room, len: 0, counts: [0; 256] }.into()
    }

    /// The start of the leg that the true decoder needs first, if a lane may take that leg now.
    pub fn next_leg(&self) -> Option<Cursor> {
        let &start = self.waiting.keys().next()?;
        (start.bit < self.horizon && self.has_room()).then_some(start)
    }

    pub fn take_leg(&mut self) -> Option<Leg> {
        let start = self.next_leg()?;
        let guess = self.waiting.remove(&start)?;
        self.running.insert(start);
        let limit = self.limit_after(start.bit);
        Some(Leg { shortcut: self.begin(start), limit, met_end: false, guess })
    }

    /// Unless the leg has ended exactly in the state of an anchor, another goes on from its end. So
    /// lanes run on through a false anchor, while the lane from that anchor soon meets an end
    /// symbol.
    pub fn hand_in(&mut self, Leg { shortcut, met_end, guess, .. }: Leg) {
        self.running.remove(&shortcut.start);
        if shortcut.start.bit < self.true_bit {
            return self.spare.push(shortcut.room);
        } else if let Some(guess) = guess.filter(|_| met_end) {
            self.withdraw(guess);
            return self.spare.push(shortcut.room);
        } else if !met_end && !self.anchors.contains(&shortcut.end) {
            self.add_leg(shortcut.end, guess);
        }
        self.add_shortcut(shortcut);
    }

    pub fn add_shortcut(&mut self, shortcut: Box<Shortcut>) {
        if shortcut.len == 0 || self.shortcuts.contains_key(&shortcut.start) {
            return self.spare.push(shortcut.room);
        }
        self.held += shortcut.len;
        self.shortcuts.insert(shortcut.start, shortcut);
    }

    /// Moves the true decoder to `bit`, and drops all that lies behind.
    pub fn pass_to(&mut self, bit: u64) {
        self.true_bit = bit;
        let behind = ..Cursor::before(bit);
        self.anchors.extract_if(behind, |_| true).for_each(drop);
        self.waiting.extract_if(behind, |_, _| true).for_each(drop);
        for (_, passed) in self.shortcuts.extract_if(behind, |_, _| true) {
            self.held -= passed.len;
            self.spare.push(passed.room);
        }
    }

    /// The next bit at which the true decoder may find a shortcut.
    pub fn next_stop(&self) -> u64 {
        let ahead = Cursor::before(self.true_bit + 1)..;
        let shortcut = self.shortcuts.range(ahead.clone()).next().map(|(start, _)| start);
        self.anchors.range(ahead).take(1).chain(shortcut).min().map_or(u64::MAX, |start| start.bit)
    }
}
