//! Joining the finds into runs, by what their checks prove.
//!
//! A header that passes its check after another is the next of that stream, or of one that starts
//! alike, wherever the two stand. Such a header is *verified*, and has a [`Position`]. So has one with
//! the same bytes as a verified one. Behind a lost header no check can be tested: there only whole
//! blocks count, and what stands side by side with them.

use std::collections::{HashMap, HashSet};

use super::find::{Ending, Find, Position, Run, What};
use crate::framed::frame::{CHECKED_LEN, HEADER_LEN, Header};

/// Seeking the next header of a broken stream may take this many tries, and this many more for each
/// stream. That keeps the time linear, and false checks rare: one passes in 2^32 tries.
const ALLOWANCE: usize = 1 << 20;
const TRIES_EACH: usize = 32;

/// The runs, in the order of their first finds. What nothing vouches for is dropped.
pub fn runs(finds: Vec<Find>, ending: Ending) -> Vec<Run> {
    let mut links = Links {
        next: vec![None; finds.len()],
        has_previous: vec![false; finds.len()],
        verified: HashMap::new(),
        finds,
    };
    links.verify_in_order();
    links.mend_broken_streams();
    links.verify_twins();
    let is_kept = links.vouch_for_the_loose(&ending);
    links.into_runs(&is_kept)
}

struct Links {
    /// In the order of the input.
    finds: Vec<Find>,
    /// The index of the find that follows each in its run.
    next: Vec<Option<usize>>,
    has_previous: Vec<bool>,
    verified: HashMap<Header, Position>,
}

impl Links {
    /// Tries each header after the last verified one, and as the start of a stream.
    fn verify_in_order(&mut self) {
        let (mut last, mut claimed) = (None::<usize>, 0);
        for index in 0..self.finds.len() {
            let find = &mut self.finds[index];
            find.junk_before = find.offsets.start.saturating_sub(claimed);
            if find.position.is_none() && !last.is_some_and(|last| self.link(last, index)) {
                let position = self.start_of_a_stream(index);
                position.inspect(|&position| self.verify_from(index, position));
            }
            let find = &self.finds[index];
            if find.position.is_some() {
                last = Some(index);
            }
            if find.position.is_some() || find.is_whole && find.what != What::End {
                claimed = find.offsets.end;
            }
        }
    }

    /// The position of a find that starts a stream, or that is the first to be left of one that
    /// starts like an earlier one.
    fn start_of_a_stream(&self, index: usize) -> Option<Position> {
        let find = &self.finds[index];
        if find.what == What::Preamble {
            Some(Position::default())
        } else if self.passes(index, Position::first()) {
            Some(Position::first())
        } else {
            self.position_of_twin(index).filter(|&position| find.has_room_for_its_start(position))
        }
    }

    /// Seeks the next header of each stream that breaks off, first ahead and then behind.
    fn mend_broken_streams(&mut self) {
        let is_open = |index: &usize| self.finds[*index].position.is_none();
        let open = Vec::from_iter((0..self.finds.len()).filter(is_open));
        let mut tries = ALLOWANCE;
        for mut last in 0..self.finds.len() {
            while self.next[last].is_none() && self.finds[last].position_after().is_some() {
                tries += TRIES_EACH;
                let (behind, ahead) = open.split_at(open.partition_point(|&index| index < last));
                let mut candidates = ahead.iter().chain(behind).take(tries).inspect(|_| tries -= 1);
                if !candidates.any(|&index| self.link(last, index)) {
                    break;
                }
                while let Some(next) = self.next[last] {
                    last = next;
                }
            }
        }
    }

    fn verify_twins(&mut self) {
        for index in 0..self.finds.len() {
            if let (None, Some(position)) =
                (self.finds[index].position, self.position_of_twin(index))
            {
                self.verify_from(index, position);
            }
        }
    }

    fn position_of_twin(&self, index: usize) -> Option<Position> {
        self.verified.get(&self.finds[index].header).copied()
    }

    /// Makes `index` follow `last`, if its check proves that.
    fn link(&mut self, last: usize, index: usize) -> bool {
        let is_free = self.next[last].is_none() && self.finds[index].position.is_none();
        // Every first header passes after every preamble, so there only nearness proves anything.
        let distance = self.finds[index].offsets.start.abs_diff(self.finds[last].offsets.end);
        let is_too_far = self.finds[last].what == What::Preamble && distance >= HEADER_LEN as u64;
        let position = self.finds[last].position_after().filter(|_| is_free && !is_too_far);
        let Some(position) = position.filter(|&position| self.passes(index, position)) else {
            return false;
        };
        self.join(last, index);
        self.verify_from(index, position);
        true
    }

    /// Gives a find its position, and so all that pass their checks side by side with it.
    fn verify_from(&mut self, mut index: usize, mut position: Position) {
        loop {
            let find = &mut self.finds[index];
            find.position = Some(position);
            if find.what == What::End {
                find.is_whole = find.header == position.end_record();
            }
            if find.is_block() || find.what == What::End && find.is_whole {
                self.verified.insert(find.header, position);
            }
            let (Some(after), Some(next)) = (find.position_after(), self.beside(index)) else {
                return;
            };
            let is_next = self.passes(next, after) || self.is_a_damaged_end(index, next, after);
            if !is_next || self.finds[next].position.is_some() {
                return;
            }
            self.join(index, next);
            (index, position) = (next, after);
        }
    }

    fn passes(&self, index: usize, position: Position) -> bool {
        let find = &self.finds[index];
        match find.what {
            What::Block(_) if position.chain.accepts(&find.header) => true,
            // The next check covers this header too, so it makes up for a damaged check here.
            What::Block(_) if find.is_whole => self.beside(index).is_some_and(|next| {
                position.chain.after(&find.header).accepts(&self.finds[next].header)
            }),
            What::End => find.header == position.end_record(),
            _ => false,
        }
    }

    /// Whether `next` has the check of the end record that is due, or its total after a whole block.
    fn is_a_damaged_end(&self, last: usize, next: usize, position: Position) -> bool {
        let (due, find) = (position.end_record(), &self.finds[next]);
        let (fields, check) = due.split_at(CHECKED_LEN);
        let has_the_total = position.original > 0 && find.header.starts_with(fields);
        let is_the_end = find.header.ends_with(check) || has_the_total && self.finds[last].is_whole;
        find.what == What::End && is_the_end
    }

    /// Which finds are kept. It joins the loose ones that stand side by side.
    fn vouch_for_the_loose(&mut self, ending: &Ending) -> Vec<bool> {
        let is_sure =
            |find: &Find| find.position.is_some() || find.is_whole && find.what != What::End;
        let sure = || self.finds.iter().filter(|find| is_sure(find));
        let origins: HashSet<u64> = sure().filter_map(Find::origin).collect();
        let loose = sure().filter(|find| find.is_block() && find.position.is_none());
        let ends: HashSet<u64> = loose.map(|find| find.offsets.end).collect();

        let mut is_kept = Vec::from_iter(self.finds.iter().map(is_sure));
        for index in (0..self.finds.len()).rev() {
            let find = &self.finds[index];
            let (start, end) = (find.offsets.start, find.offsets.end);
            is_kept[index] |= match find.what {
                What::End => {
                    let is_at_a_border = origins.contains(&end) || ending.contains(&end);
                    find.is_whole
                        && find.total() > Some(0)
                        && (ends.contains(&start) || is_at_a_border)
                }
                What::Block(_) => self.loose_beside(index).is_some_and(|next| is_kept[next]),
                What::Preamble | What::Classic => false,
            };
        }

        let (mut header_end, mut border) = (0, Some(0));
        for (index, find) in self.finds.iter().enumerate() {
            if !is_sure(find) {
                let is_a_damaged_stream = find.what == What::Classic;
                is_kept[index] = match is_a_damaged_stream {
                    true => border == Some(find.offsets.start),
                    false => is_kept[index] && find.offsets.start >= header_end,
                };
            }
            if is_kept[index] {
                header_end = find.offsets.start + find.len().min(HEADER_LEN as u64);
                border = find.closes().then_some(find.offsets.end);
            }
        }

        for index in (0..self.finds.len()).filter(|&index| is_kept[index]) {
            let is_loose = self.finds[index].is_block() && self.finds[index].position.is_none();
            match self.loose_beside(index) {
                Some(next) if is_loose && is_kept[next] && !self.has_previous[next] => {
                    self.join(index, next);
                }
                _ => {}
            }
        }
        is_kept
    }

    /// The find that starts where the one at `index` ends. A frame comes before a classic stream.
    fn beside(&self, index: usize) -> Option<usize> {
        let end = self.finds[index].offsets.end;
        let starts_there = |next: &usize| self.finds[*next].offsets.start == end;
        let is_framed = |next: &usize| self.finds[*next].what != What::Classic;
        let first = match self.finds.get(index + 1) {
            Some(next) if next.offsets.start >= end => index + 1,
            _ => self.finds.partition_point(|find| find.offsets.start < end),
        };
        (first..self.finds.len()).take_while(starts_there).find(is_framed)
    }

    fn loose_beside(&self, index: usize) -> Option<usize> {
        self.beside(index).filter(|&next| self.finds[next].position.is_none())
    }

    fn join(&mut self, last: usize, next: usize) {
        self.next[last] = Some(next);
        self.has_previous[next] = true;
    }

    fn into_runs(self, is_kept: &[bool]) -> Vec<Run> {
        let firsts = (0..self.finds.len()).filter(|&n| is_kept[n] && !self.has_previous[n]);
        let run = |first: usize| {
            let indices = std::iter::successors(Some(first), |&index| self.next[index]);
            Run(indices.map(|index| self.finds[index].clone()).collect())
        };
        firsts.map(run).collect()
    }
}
