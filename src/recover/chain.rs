//! Joining the finds into fragments, by what their checks prove.
//!
//! A header that passes its check after another is the next header of that stream, or of a stream
//! that starts alike, wherever the two headers stand. Such a header is *verified*, and has a
//! [`Position`]. So has a header with the same bytes as a verified header. Behind a lost header no
//! check can be tested.

use std::collections::HashMap;

use super::find::{Find, FindState, Fragment, HEADER, Rank, What};
use crate::blocks::{CHECKED_LEN, Header, Position};

/// Seeking the next header of a broken stream may take this many tries, and this many more for each
/// stream. The limit keeps the time linear, and false checks rare: one passes in 2^32 tries.
const ALLOWANCE: usize = 1 << 20;
const TRIES_EACH: usize = 32;

pub struct Chained {
    pub verified: Vec<Fragment>,
    /// The other finds, in the order of the input.
    pub rest: Vec<Find>,
}

/// `finds` are in the order of the input.
pub fn verify(finds: Vec<Find>) -> Chained {
    let mut links = Links { next: vec![None; finds.len()], positions: HashMap::new(), finds };
    links.verify_in_order();
    links.mend_broken_streams();
    links.verify_duplicates();
    links.into_fragments()
}

struct Links {
    finds: Vec<Find>,
    /// For each find, the index of the next find in the same stream.
    next: Vec<Option<usize>>,
    /// The position of each verified header.
    positions: HashMap<Header, Position>,
}

impl Links {
    /// Tries each header after the last verified one, and as the start of a stream.
    fn verify_in_order(&mut self) {
        let mut last_verified = None;
        let mut claimed_up_to = 0;
        for index in 0..self.finds.len() {
            let find = &mut self.finds[index];
            find.junk_before = find.offsets.start.saturating_sub(claimed_up_to);
            let is_verified = find.position().is_some()
                || last_verified.is_some_and(|last| self.link(last, index));
            if !is_verified && let Some(position) = self.start_of_a_stream(index, last_verified) {
                self.verify_from(index, position);
            }
            let find = &self.finds[index];
            if find.position().is_some() {
                last_verified = Some(index);
            }
            if find.rank() > Rank::Shape {
                claimed_up_to = find.offsets.end;
            }
        }
    }

    /// The position of a find that starts a stream. Where a stream starts like an earlier stream
    /// and has lost its start, the first find that is left gets a position too.
    fn start_of_a_stream(&self, index: usize, last_verified: Option<usize>) -> Option<Position> {
        let find = &self.finds[index];
        let is_in_a_stream = last_verified.is_some_and(|last| self.finds[last].is_block());
        match self.positions.get(&find.header) {
            _ if find.what == What::Preamble => Some(Position::default()),
            Some(&position) if find.has_room_for_its_start(position) => Some(position),
            // A find without room for the start of its stream is a repeat.
            Some(_) if is_in_a_stream => None,
            _ => self.passes(index, Position::first()).then(Position::first),
        }
    }

    /// Seeks the next header of each stream that breaks off, first ahead and then behind.
    fn mend_broken_streams(&mut self) {
        let mut unplaced = Vec::from_iter(0..self.finds.len());
        unplaced.retain(|&index| self.finds[index].position().is_none());
        let mut tries_left = ALLOWANCE;
        for mut last in 0..self.finds.len() {
            while self.next[last].is_none() && self.finds[last].position_after().is_some() {
                tries_left += TRIES_EACH;
                let (behind, ahead) = unplaced.split_at(unplaced.partition_point(|&it| it < last));
                for &candidate in ahead.iter().chain(behind).take(tries_left) {
                    tries_left -= 1;
                    if self.link(last, candidate) {
                        break;
                    }
                }
                if self.next[last].is_none() {
                    break;
                }
                while let Some(next) = self.next[last] {
                    last = next;
                }
            }
        }
    }

    /// Gives each header that is still unplaced the position of a verified one with its bytes.
    fn verify_duplicates(&mut self) {
        for index in 0..self.finds.len() {
            let find = &self.finds[index];
            if let (None, Some(&position)) = (find.position(), self.positions.get(&find.header)) {
                self.verify_from(index, position);
            }
        }
    }

    /// Makes `index` follow `last`, if the check of `index` proves that order.
    fn link(&mut self, last: usize, index: usize) -> bool {
        let before = &self.finds[last];
        let find = &self.finds[index];
        let Some(position) = before.position_after() else { return false };
        let is_taken = self.next[last].is_some() || find.position().is_some();
        // Every first header passes after every preamble, so there only nearness proves anything,
        // or a loose block that stands where the header's own preamble would.
        let is_near = find.offsets.start.abs_diff(before.offsets.end) < HEADER;
        let is_displaced = index > last
            && find.junk_before == 0
            && self.finds[index - 1].state == FindState::Loose;
        let is_too_far = before.what == What::Preamble && !is_near && !is_displaced;
        if is_taken || is_too_far || !self.passes(index, position) {
            return false;
        }
        self.next[last] = Some(index);
        self.verify_from(index, position);
        true
    }

    /// Gives a find its position, and then each neighbour that passes its check after the one
    /// before.
    fn verify_from(&mut self, mut index: usize, mut position: Position) {
        loop {
            self.place(index, position);
            let Some(after) = self.finds[index].position_after() else { return };
            let Some(next) = self.beside(index) else { return };
            let follows = self.passes(next, after) || self.is_a_damaged_end(index, next, after);
            if !follows || self.finds[next].position().is_some() {
                return;
            }
            self.next[index] = Some(next);
            index = next;
            position = after;
        }
    }

    fn place(&mut self, index: usize, position: Position) {
        let find = &mut self.finds[index];
        let is_whole = match find.what {
            What::End => find.header == position.end_record(),
            _ => find.is_whole(),
        };
        find.state =
            if is_whole { FindState::Placed(position) } else { FindState::Damaged(position) };
        if find.is_block() || find.what == What::End && is_whole {
            self.positions.insert(find.header, position);
        }
    }

    fn passes(&self, index: usize, position: Position) -> bool {
        let find = &self.finds[index];
        match find.what {
            What::Block(_) if position.chain.accepts(&find.header) => true,
            // The next check covers this header too, so that check makes up for a damaged check
            // here.
            What::Block(_) if find.is_whole() => self.beside(index).is_some_and(|next| {
                position.chain.after(&find.header).accepts(&self.finds[next].header)
            }),
            What::End => find.header == position.end_record(),
            _ => false,
        }
    }

    /// Whether `next` has the check of the end record that is due, or its total after a whole
    /// block.
    fn is_a_damaged_end(&self, last: usize, next: usize, position: Position) -> bool {
        let due = position.end_record();
        let (fields, check) = due.split_at(CHECKED_LEN);
        let find = &self.finds[next];
        let has_the_total = position.original > 0 && find.header.starts_with(fields);
        let is_the_end =
            find.header.ends_with(check) || has_the_total && self.finds[last].is_whole();
        find.what == What::End && is_the_end
    }

    /// The find that starts where the one at `index` ends.
    fn beside(&self, index: usize) -> Option<usize> {
        let end = self.finds[index].offsets.end;
        self.finds.binary_search_by_key(&end, |find| find.offsets.start).ok()
    }

    fn into_fragments(self) -> Chained {
        let mut is_first = Vec::from_iter(self.finds.iter().map(|find| find.position().is_some()));
        for &next in self.next.iter().flatten() {
            is_first[next] = false;
        }
        let mut verified = Vec::new();
        for first in (0..self.finds.len()).filter(|&index| is_first[index]) {
            let indices = std::iter::successors(Some(first), |&index| self.next[index]);
            verified.push(Fragment(indices.map(|index| self.finds[index].clone()).collect()));
        }
        let mut rest = self.finds;
        rest.retain(|find| find.position().is_none());
        rest.shrink_to_fit();
        Chained { verified, rest }
    }
}
