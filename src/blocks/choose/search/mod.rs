//! The search, which cuts a block into parts and finds a schema for each part.
//!
//! The last schema is the first candidate, and mostly the only one. `schedule.rs` says when others
//! are proposed. `period.rs` and `fields.rs` only propose, and in `contest.rs` the judge decides.
//!
//! Each block goes on from the one before, so the search runs on the calling thread. Only the bytes
//! so far decide, and never the threads, the instruction set or a clock.

mod borders;
mod contest;
mod fields;
pub mod period;
mod schedule;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::ops::Range;

use self::contest::Contest;
use self::period::Clues;
use self::schedule::Schedule;
use super::judge::{Judge, Priced};
use super::schema::{Part, Schema};
use super::tuning::*;
use crate::cpu::simd::Simd;

/// One search lasts for a stream.
pub struct Search {
    judge: Judge,
    schedule: Schedule,
    stated: Option<Schema>,
    /// The last few schemas, the latest first. Their starts count from the block's start.
    recent: Vec<Schema>,
}

impl Search {
    pub fn new(stated: Option<Schema>, simd: Simd) -> Self {
        let recent = vec![Schema::bytes(1)];
        Self { judge: Judge::new(simd), schedule: Schedule::new(), stated, recent }
    }

    /// The parts of the next block.
    pub fn parts(&mut self, block: &[u8]) -> Vec<Part> {
        let mut pieces = borders::split(block, self.schedule.is_in_the_first_block());
        let longest = pieces.iter().max_by_key(|places| places.len()).cloned();
        let leads = |places: &Range<usize>| Some(places) == longest.as_ref();
        // Each piece goes on from the one before. In the first block no schema is known, so the
        // long pieces go first: they show more.
        pieces.sort_by_key(|places| places.start);
        if self.schedule.is_in_the_first_block() {
            pieces.sort_by_key(|places| Reverse(places.len()));
        }
        let find = |places: Range<usize>| self.find(block, places.clone(), leads(&places));
        let mut found = Vec::from_iter(pieces.into_iter().map(find));
        found.sort_by_key(|priced| priced.way.places.start);
        found.dedup_by(|next, last| self.join(block, last, next));

        let parts = Vec::from_iter(found.into_iter().map(|priced| priced.way));
        self.remember(parts[parts.len() - 1].schema.clone());
        self.recent.iter_mut().for_each(|schema| *schema = schema.moved_on(block.len()));
        self.schedule.pass(block.len());
        parts
    }

    /// The part at `places`, with the latest schema, or a better one if there is cause to search.
    /// The longest part of a block `leads`: the schedule follows that part.
    fn find(&mut self, block: &[u8], places: Range<usize>, leads: bool) -> Priced<Part> {
        let bytes = &block[places.clone()];
        let rate_of = |priced: &Priced<Part>| 1024 * priced.cost / bytes.len() as u64;
        let kept = self.gauge(block, places.clone(), &self.recent[0]);
        let usual = if leads && self.schedule.is_due() { 0..0 } else { self.schedule.usual() };
        if usual.contains(&rate_of(&kept)) && bytes.len() == block.len() {
            return kept;
        }
        // The next column of a table, or the next region of a grid, mostly has the same fields. But
        // many files have only one block, so in the first block no schema is trusted.
        let may_trust = rate_of(&kept) < usual.end && !self.schedule.is_in_the_first_block();
        if may_trust && period::confirm(kept.way.schema.record(), bytes, &self.judge) {
            return kept;
        }

        let recent = Vec::from_iter(self.recent.iter().map(|it| it.moved_on(places.start)));
        let mut contest = Contest::new(&recent[0], bytes, self.schedule.credit, &self.judge);
        let may_search =
            self.stated.is_some() || self.schedule.may_search(contest.best.cost(), leads);
        if let Some(stated) = &self.stated {
            contest.propose_starts(stated);
        } else {
            let clues = Clues::of(bytes, &self.judge);
            contest.propose_known(&recent[1..], &clues);
            if may_search {
                contest.propose_new(&clues, self.schedule.fewest_records());
            }
        }
        self.schedule.credit = contest.credit();

        let mut schema = contest.best.schema;
        schema.start = (places.start + schema.start) % schema.record();
        let have_fields_stayed = schema.fields == kept.way.schema.fields;
        let is_kept = schema == kept.way.schema;
        let found = if is_kept { kept } else { self.gauge(block, places, &schema) };
        if leads && may_search {
            self.schedule.settle(rate_of(&found), have_fields_stayed);
        }
        if may_search {
            self.remember(schema);
        }
        found
    }

    /// A part, with the cost of a few of its fields. Any change of the data shows even in a few
    /// fields.
    fn gauge(&self, block: &[u8], places: Range<usize>, schema: &Schema) -> Priced<Part> {
        let moved = schema.moved_on(places.start);
        let spacing = schema.fields.len().div_ceil(GAUGED_FIELDS);
        let columns = moved.columns(&block[places.clone()]).step_by(spacing);
        let cost = columns.map(|column| self.judge.estimates(column, GAUGE).least()).sum();
        Priced { way: Part { places, schema: schema.clone() }, cost }
    }

    /// Makes `last` take in `next`, if they have one schema and cost no more together. Returns
    /// whether the two were joined.
    fn join(&self, block: &[u8], last: &mut Priced<Part>, next: &Priced<Part>) -> bool {
        let schema = &next.way.schema;
        if *schema != last.way.schema {
            return false;
        }
        let joined = self.gauge(block, last.way.places.start..next.way.places.end, schema);
        let first_row = FIRST_ROW_BYTE_COST * (schema.row * schema.record()) as u64;
        let apart = last.cost + next.cost + SECTION_COST + first_row;
        let is_no_dearer = joined.cost <= apart + apart / SAMPLING_ERROR_PART;
        if is_no_dearer {
            *last = joined;
        }
        is_no_dearer
    }

    fn remember(&mut self, schema: Schema) {
        self.recent.retain(|other| *other != schema);
        self.recent.insert(0, schema);
        self.recent.truncate(RECENT_SCHEMAS);
    }
}
