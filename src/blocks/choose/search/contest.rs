//! One search: schemas are proposed for some bytes while the credit lasts, and the cheapest stays.

use std::collections::BTreeSet;

use super::fields::{self, Grid};
use super::period::{self, Clues, is_plain};
use crate::blocks::choose::judge::Judge;
use crate::blocks::choose::schema::Schema;
use crate::blocks::choose::tuning::*;
use crate::blocks::columns::{ColumnView, Shape};

/// A schema, and the cost of each of its fields.
#[derive(Clone)]
pub struct Candidate {
    pub schema: Schema,
    costs: Vec<u64>,
}

impl Candidate {
    fn new(schema: Schema, bytes: &[u8], judge: &Judge) -> Self {
        let costs = schema.columns(bytes).map(|column| judge.estimates(column, CLOSE).least());
        Self { costs: costs.collect(), schema }
    }

    pub fn cost(&self) -> u64 {
        self.costs.iter().sum()
    }
}

pub struct Contest<'a> {
    pub best: Candidate,
    /// All candidates so far, so that none is priced twice.
    priced: Vec<Candidate>,
    bytes: &'a [u8],
    judge: &'a Judge,
    /// The count of the judge's work at which the credit is spent. Savings move the deadline on.
    deadline: u64,
}

impl<'a> Contest<'a> {
    pub fn new(kept: &Schema, bytes: &'a [u8], credit: u64, judge: &'a Judge) -> Self {
        let best = Candidate::new(kept.clone(), bytes, judge);
        let deadline = judge.work.total() + credit;
        Self { priced: vec![best.clone()], best, bytes, judge, deadline }
    }

    pub fn credit(&self) -> u64 {
        self.deadline.saturating_sub(self.judge.work.total())
    }

    /// Proposes what a header has `announced`, and the `stated` fields at the start where they are
    /// cheapest. Returns the credit that those have earned, less their work.
    pub fn propose_claims(&mut self, announced: Option<Schema>, stated: Option<&Schema>) -> i64 {
        let balance = |contest: &Self| contest.deadline as i64 - contest.judge.work.total() as i64;
        let before = balance(self);
        let could_repay = |schema: &Schema| self.could_repay(schema.record(), WORK_FOR_A_BYTE);
        let stated = stated.filter(|it| could_repay(it));
        let placed = stated.map(|stated| fields::place(stated, self.bytes, self.judge));
        for claimed in announced.filter(could_repay).into_iter().chain(placed) {
            self.propose_claim(claimed);
        }
        balance(self) - before
    }

    /// Proposes a `claimed` schema, which wins a tie. First it gets the row that the search would
    /// give it, in a contest of its own.
    fn propose_claim(&mut self, claimed: Schema) {
        let has_its_words = self.best.schema.has_words_of(&claimed);
        let row_len = |schema: &Schema| schema.row.max(1) * schema.record();
        if has_its_words && (claimed.row == 0 || row_len(&self.best.schema) == row_len(&claimed)) {
            return;
        }
        let mut own = Self::new(&claimed, self.bytes, MOST_CREDIT, self.judge);
        if claimed.row > 0 || own.propose_a_row(None) {
            own.propose_the_row_as_a_record();
        }
        // A row that gains nothing ties with any other such row, and should not replace that.
        if own.best.cost() + u64::from(has_its_words) <= self.best.cost() {
            self.crown(own.best);
        }
    }

    /// Makes the quick proposals: single bytes, the `earlier` schemas, and a dictionary of any
    /// phrases.
    pub fn propose_known(&mut self, earlier: &[Schema], clues: &Clues) {
        let bytes = self.candidate(Schema::bytes(1));
        // A dictionary of phrases is large and slow, so such a dictionary must gain far more than
        // any other schema.
        let for_phrases = bytes.cost() * PHRASE_PERCENT / 100;
        let is_fit = |it: &Candidate| clues.allow(it.schema.record()) || it.cost() < for_phrases;
        if is_fit(&self.best) {
            self.admit(bytes);
        } else {
            self.best = bytes;
        }
        let phrases = (clues.has_phrases && !clues.is_text).then(|| Schema::words(4));
        for schema in earlier.iter().chain(&phrases).filter(|it| it.record() > 1) {
            if self.may_try(schema.record(), FEWEST_RECORDS, WORK_FOR_A_BYTE)
                && let candidate = self.candidate(schema.clone())
                && is_fit(&candidate)
            {
                self.admit(candidate);
            }
        }
    }

    /// Proposes fields for each size of a record that the `clues` give, and then a row.
    pub fn propose_new(&mut self, clues: &Clues, fewest_records: usize) {
        let table = clues.table.filter(|&size| self.propose_bytes(size, clues.plain.unwrap_or(1)));
        if clues.is_text {
            return;
        }
        for record in clues.sizes_with(table) {
            if self.may_try(record, fewest_records, WORK_FOR_A_PLACE) {
                self.propose_fields(Grid { record, row: 0 });
            }
        }
        if self.propose_a_row(clues.row) {
            // The row may show other fields than were seen without a row.
            let grid = Grid { record: self.best.schema.record(), row: self.best.schema.row };
            if self.may_try(grid.record, fewest_records, WORK_FOR_A_PLACE) {
                self.propose_fields(grid);
            }
            self.propose_the_row_as_a_record();
        }
    }

    /// Proposes records of `size` single bytes, which is far quicker than finding their fields.
    /// Returns whether such records gain much over records of the `plain` size. The pitch of a
    /// sound and the lines of a text gain little.
    fn propose_bytes(&mut self, size: usize, plain: usize) -> bool {
        self.consider(Schema { row: size, ..Schema::bytes(1) });
        if !self.may_try(size, FEWEST_RECORDS, WORK_FOR_A_BYTE) {
            return false;
        }
        let table = self.candidate(Schema::bytes(size));
        let of_plain = self.candidate(Schema::bytes(plain)).cost();
        let gains_much = table.cost() + of_plain / TABLE_PART < of_plain;
        self.admit(table);
        gains_much
    }

    fn propose_fields(&mut self, grid: Grid) {
        let mut schema = fields::cheapest(grid, self.bytes, self.judge);
        if grid.row == 0 && grid.record == self.best.schema.record() {
            schema.row = self.best.schema.row;
        }
        // Fields that repeat may be plain words. In a table, each word is like the word one record
        // before.
        let row = if is_plain(grid.record) { schema.row } else { schema.row.max(1) };
        let shortest = Schema { row, ..schema.clone() }.shortest();
        if shortest.fields != schema.fields {
            self.consider(shortest);
        }
        self.consider(schema);
    }

    /// Tries a `period` of the bytes as a row, and also a row that the words of the dearest field
    /// show. Returns whether either has won.
    fn propose_a_row(&mut self, period: Option<usize>) -> bool {
        let schema = self.best.schema.clone();
        let dearest = schema.columns(self.bytes).zip(&self.best.costs).max_by_key(|it| it.1);
        let Some((column, &cost)) = dearest else { return false };
        let by_bytes =
            period.filter(|it| it.is_multiple_of(schema.record())).map(|it| it / schema.record());
        let mut has_won = false;
        let rows = by_bytes.into_iter().chain(period::of_rows(column, self.judge));
        for row in BTreeSet::from_iter(rows) {
            // If the dearest field gains nothing, the other fields need not be priced.
            let in_rows = ColumnView { shape: Shape { row, ..column.shape }, ..column };
            let may_gain =
                schema.fields.len() == 1 || self.judge.estimates(in_rows, CLOSE).least() < cost;
            has_won |= may_gain && self.consider(Schema { row, ..schema.clone() });
        }
        has_won
    }

    fn propose_the_row_as_a_record(&mut self) {
        let as_record = self.best.schema.row_as_record();
        let is_affordable =
            |it: &Schema| self.may_try(it.record(), FEWEST_RECORDS, WORK_FOR_A_BYTE);
        if let Some(schema) = as_record.filter(is_affordable).filter(|it| self.is_promising(it)) {
            self.consider(schema);
        }
    }

    /// Whether some evenly spread fields of a long record leave the schema a chance to win.
    fn is_promising(&self, schema: &Schema) -> bool {
        let spacing = (schema.fields.len() / SCREENED_FIELDS) | 1;
        if spacing == 1 {
            return true;
        }
        let columns = schema.columns(self.bytes).step_by(spacing);
        let cost: u64 = columns.map(|column| self.judge.estimates(column, ROUGH).least()).sum();
        let estimate =
            cost * schema.fields.len() as u64 / schema.fields.len().div_ceil(spacing) as u64;
        estimate < self.best.cost() + self.best.cost() / SCREENING_PART
    }

    /// A table needs enough records, and credit for `work` on each byte of its `record`.
    fn may_try(&self, record: usize, fewest_records: usize, work: u64) -> bool {
        let are_enough = self.bytes.len() >= fewest_records * record;
        let is_paid = work * record as u64 <= self.credit();
        is_plain(record) || are_enough && is_paid && self.could_repay(record, work)
    }

    /// Whether a saving could repay `work` on each byte of a `record`.
    fn could_repay(&self, record: usize, work: u64) -> bool {
        work * record as u64 <= WORK_PER_BYTE_AT_STAKE * self.best.cost() / BYTE
    }

    fn candidate(&mut self, schema: Schema) -> Candidate {
        if let Some(known) = self.priced.iter().find(|known| known.schema == schema) {
            return known.clone();
        }
        self.priced.push_mut(Candidate::new(schema, self.bytes, self.judge)).clone()
    }

    /// Returns whether `schema` is the new best.
    fn consider(&mut self, schema: Schema) -> bool {
        let candidate = self.candidate(schema);
        self.admit(candidate)
    }

    fn admit(&mut self, candidate: Candidate) -> bool {
        let has_more_fields = candidate.schema.fields.len() > self.best.schema.fields.len();
        let is_slower = has_more_fields || candidate.schema.record() > self.best.schema.record();
        let margin = candidate.cost() / if is_slower { SAMPLING_ERROR_PART } else { SCHEMA_PART };
        let is_better = candidate.cost() + margin < self.best.cost();
        if is_better {
            self.crown(candidate);
        }
        is_better
    }

    fn crown(&mut self, winner: Candidate) {
        let saved = self.best.cost().saturating_sub(winner.cost());
        self.deadline += CREDIT_PER_SAVED_BYTE * saved / BYTE;
        self.best = winner;
    }
}
