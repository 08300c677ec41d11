//! When to search: after a jump of the cost, and now and then, so that a miss does not last.

use std::ops::Range;

use crate::blocks::choose::tuning::*;

#[derive(Default)]
pub struct Schedule {
    /// The work that searches may still do.
    pub credit: u64,
    /// Claims have a credit of their own, so that a false one takes nothing from the search. Even
    /// the longest is tried in full, and so this credit can become a debt.
    pub credit_for_claims: i64,
    /// The costs of a KiB at which searches have found nothing better than the latest schema.
    usual: Option<Range<u64>>,
    /// The blocks so far, the block in which a search is due, and the last wait for a search.
    blocks: u64,
    due: u64,
    wait: u64,
}

impl Schedule {
    pub fn new() -> Self {
        let credit_for_claims = MOST_CREDIT_FOR_CLAIMS;
        Self { credit: MOST_CREDIT, credit_for_claims, wait: FIRST_WAIT, ..Self::default() }
    }

    pub fn is_in_the_first_block(&self) -> bool {
        self.blocks == 0
    }

    pub fn is_due(&self) -> bool {
        self.blocks >= self.due
    }

    pub fn usual(&self) -> Range<u64> {
        self.usual.clone().unwrap_or_default()
    }

    /// For a part that has this `cost` so far. The first search of a stream is always made, and
    /// credit for one search is kept for the part that `leads` its block.
    pub fn may_search(&self, cost: u64, leads: bool) -> bool {
        let work = if leads { WORK_FOR_A_SEARCH } else { 2 * WORK_FOR_A_SEARCH };
        let least = if self.is_in_the_first_block() { FIRST_LEAST_STAKE } else { LEAST_STAKE };
        self.usual.is_none() || cost >= least && self.credit >= work
    }

    /// The fewest records of a table whose fields are worth finding.
    pub fn fewest_records(&self) -> usize {
        if self.usual.is_none() { FEWEST_RECORDS } else { FEWEST_LATER_RECORDS }
    }

    /// Takes note of a search that has ended at `cost`. If the schema `has_stayed`, all its costs
    /// so far are usual, and the next search can wait longer.
    pub fn settle(&mut self, cost: u64, has_stayed: bool) {
        let jump = (cost / JUMP_PART).max(LEAST_JUMP);
        let near = cost.saturating_sub(jump)..cost + jump;
        let before = self.usual.take().filter(|_| has_stayed).unwrap_or(near.clone());
        self.usual = Some(near.start.min(before.start)..near.end.max(before.end));
        self.wait = if has_stayed { LONGEST_WAIT.min(WAIT_GROWTH * self.wait) } else { FIRST_WAIT };
        self.due = self.blocks + self.wait;
    }

    /// Goes on to the next block, after one of `len` bytes.
    pub fn pass(&mut self, len: usize) {
        // What the first block has saved against no schema at all is no sign of more to come.
        let left = if self.is_in_the_first_block() { 0 } else { self.credit };
        self.credit = MOST_CREDIT.min(left + CREDIT_PER_BYTE * len as u64);
        let earned = (len / BYTES_PER_CREDIT_FOR_CLAIMS) as i64;
        self.credit_for_claims = MOST_CREDIT_FOR_CLAIMS.min(self.credit_for_claims + earned);
        self.blocks += 1;
    }
}
