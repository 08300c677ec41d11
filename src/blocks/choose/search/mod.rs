//! The search, which cuts a block into parts and finds a schema for each part.
//!
//! The last schema is the first candidate, and mostly the only one. `schedule.rs` says when others
//! are proposed. `claims.rs`, `period.rs` and `fields.rs` only propose, and in `contest.rs` the
//! judge decides.
//!
//! Each block goes on from the one before, so the search runs on the calling thread. Only the bytes
//! so far decide, and never the threads, the instruction set or a clock.

mod borders;
pub mod claims;
mod contest;
mod fields;
pub mod period;
mod schedule;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::ops::Range;

use self::claims::{Announcement, Claims};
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
    claims: Claims,
    /// The last few schemas, the latest first. Their starts count from the block's start.
    recent: Vec<Schema>,
}

/// What is done about the latest schema, for a new piece.
enum Step {
    Keep,
    /// Keep it if the piece has the same size of record, and otherwise search.
    Confirm,
    Search,
}

impl Search {
    /// Goes on from the block that the `claims` have read last.
    pub fn new(claims: Claims, simd: Simd) -> Self {
        let recent = vec![Schema::bytes(1)];
        Self { judge: Judge::new(simd), schedule: Schedule::new(), claims, recent }
    }

    /// The parts of the next block.
    pub fn parts(&mut self, block: &[u8]) -> Vec<Part> {
        self.claims.read(block);
        let announced = self.claims.pieces();
        let mut pieces = borders::split(block, &announced, self.schedule.is_in_the_first_block());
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
        // A sample would miss a header among numbers, and so would not see what it costs there.
        let is_announced = |start: usize| announced.iter().any(|piece| piece.start == start);
        found.dedup_by(|next, last| {
            !is_announced(next.way.places.start) && self.join(block, last, next)
        });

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
        let kept = self.gauge(block, places.clone(), &self.recent[0]);
        let announcement = self.claims.announcement(&places);
        match self.step(&kept, announcement.as_ref(), leads, block.len()) {
            Step::Keep => return kept,
            Step::Confirm if period::confirm(kept.way.schema.record(), bytes, &self.judge) => {
                return kept;
            }
            Step::Confirm | Step::Search => {}
        }

        let recent = Vec::from_iter(self.recent.iter().map(|it| it.moved_on(places.start)));
        let mut contest = Contest::new(&recent[0], bytes, self.schedule.credit, &self.judge);
        let may_search = self.schedule.may_search(contest.best.cost(), leads);
        let clues = Clues::of(bytes, &self.judge);
        contest.propose_known(&recent[1..], &clues);
        if may_search {
            contest.propose_new(&clues, self.schedule.fewest_records());
        }
        self.schedule.credit = contest.credit();
        if self.schedule.credit_for_claims > 0 {
            let announced = announcement.map(|it| it.schema);
            self.schedule.credit_for_claims +=
                contest.propose_claims(announced, self.claims.stated.as_ref());
        }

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

    /// For a piece of a block of `len` bytes, which is `kept` under the latest schema.
    fn step(
        &self,
        kept: &Priced<Part>,
        announcement: Option<&Announcement>,
        leads: bool,
        len: usize,
    ) -> Step {
        let Part { places, schema } = &kept.way;
        let is_contradicted = announcement.is_some_and(|it| {
            it.is_news && !it.schema.has_words_of(&schema.moved_on(places.start))
        });
        let usual = self.schedule.usual();
        // Many files have only one block, so in the first block no schema is trusted.
        let is_due = self.schedule.is_in_the_first_block() || leads && self.schedule.is_due();
        if is_due || is_contradicted || rate_of(kept) >= usual.end {
            Step::Search
        } else if usual.contains(&rate_of(kept)) && places.len() == len {
            Step::Keep
        } else {
            // The next column of a table, or the next region of a grid, mostly has the same fields.
            Step::Confirm
        }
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

/// The cost of a KiB of a part.
fn rate_of(priced: &Priced<Part>) -> u64 {
    1024 * priced.cost / priced.way.places.len() as u64
}
