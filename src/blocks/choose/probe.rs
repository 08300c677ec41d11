//! A probe is a sample of one column. Predictors are tried on the probe, and judged by the entropy
//! of the planes that they leave.

use std::hint::select_unpredictable;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use bytemuck::{cast_slice, cast_slice_mut};

use super::entropy::{Tally, mask_cost};
use super::tuning::*;
use crate::blocks::columns::predict::{self, PAST, Predictor, TilePlace};
use crate::blocks::columns::{Bits64, ColumnView};

/// The words of a cluster, with the earlier words that predictors look at.
pub const WITH_PAST: usize = PAST + CLUSTER;

/// Counts the bytes that have been sampled. The meter stands in for a clock, on which no byte may
/// depend.
///
/// Only one thread uses a meter, so a load and a store will do. A `Cell` in their place would keep
/// the public `Encoder` from being `Sync`.
#[derive(Default)]
pub struct WorkMeter(AtomicU64);

impl WorkMeter {
    #[inline]
    pub fn add(&self, bytes: usize) {
        self.0.store(self.total() + bytes as u64, Relaxed);
    }

    pub fn total(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

/// Where up to `wanted` clusters start, among `count` words.
///
/// Each cluster lies in a slot of its own. Multiples of the golden ratio give the place within the
/// slot, so that the sample does not fall into step with any row.
pub fn cluster_starts(count: usize, wanted: usize) -> impl ExactSizeIterator<Item = usize> {
    let clusters = wanted.min(count / WITH_PAST);
    let slot = count / clusters.max(1);
    (0..clusters).map(move |cluster| {
        let fraction = u64::from((cluster as u32).wrapping_mul(0x9e37_79b9));
        cluster * slot + (((slot - WITH_PAST) as u64 * fraction) >> 32) as usize
    })
}

pub struct Probe {
    pub width: usize,
    /// Clusters of neighbours. In a grid the clusters above them come first, and `row` is the
    /// number of those words.
    pub words: Vec<u64>,
    pub row: usize,
    /// The places in `words` that are judged, and how many words of the column they stand for.
    pub judged: Vec<usize>,
    pub count: usize,
    /// The word that is left out, and the cost of saying where it stands.
    pub common: Option<u64>,
    pub mask_cost: u64,
}

impl Probe {
    /// About `wanted` words of `column`.
    pub fn of(column: ColumnView<'_>, wanted: usize) -> Self {
        let ColumnView { shape, count, .. } = column;
        let starts = cluster_starts(count, wanted / CLUSTER);
        let len = starts.len() * WITH_PAST;
        let row = if shape.row > 0 && 2 * shape.row + WITH_PAST <= count { len } else { 0 };

        let mut words = vec![0; row + len];
        for (at, start) in (0..).step_by(WITH_PAST).zip(starts) {
            column.read(start, &mut words[row + at..][..WITH_PAST]);
            if row > 0 {
                // In the first row, the row below stands in.
                let above = start.checked_sub(shape.row).unwrap_or(start + shape.row);
                column.read(above, &mut words[at..][..WITH_PAST]);
            }
        }
        let mut judged = Vec::with_capacity(len);
        (row..row + len).step_by(WITH_PAST).for_each(|at| judged.extend(at + PAST..at + WITH_PAST));
        Self { width: shape.width, words, row, judged, count, common: None, mask_cost: 0 }
    }

    pub fn judged_words(&self) -> impl ExactSizeIterator<Item = u64> + Clone {
        self.judged.iter().map(|&place| self.words[place])
    }

    /// The word for which a mask is worth a try.
    pub fn common_word(&self) -> Option<u64> {
        let some = self.judged_words().step_by(self.judged.len() / (4 * COMMON_PART) + 1);
        let len = some.len();
        commonest(some).filter(|&(_, times)| times * COMMON_PART >= len).map(|(word, _)| word)
    }

    /// The highest word, if that word comes several times.
    pub fn highest_word(&self) -> Option<u64> {
        // A run in one cluster is no sign of more, so only every fourth word counts.
        let some = || self.judged_words().step_by(4);
        let highest = some().max()?;
        let times = some().filter(|&word| word == highest).count();
        (times >= HIGHEST_TIMES).then_some(highest)
    }

    /// This probe with `common` masked, in the way that the filter masks.
    pub fn without(&self, common: u64) -> Self {
        let mut judged = self.judged.clone();
        let mut kept = 0;
        let mut changes = 0;
        for &place in &self.judged {
            let is_kept = self.words[place] != common;
            changes += usize::from(is_kept != (self.words[place - 1] != common));
            judged[kept] = place;
            kept += usize::from(is_kept);
        }
        judged.truncate(kept);
        let count = self.in_the_column(judged.len());
        let mask_cost = self.mask_cost + mask_cost(count, self.in_the_column(changes), self.count);
        let mut last = judged.first().map_or(0, |&place| self.words[place]);
        let mut words = self.words.clone();
        for word in &mut words {
            last = select_unpredictable(*word == common, last, *word);
            *word = last;
        }
        Self { words, judged, count, common: Some(common), mask_cost, ..*self }
    }

    /// A masked probe of a sparse column, which is searched for its other words in several places.
    pub fn of_the_others(
        column: ColumnView<'_>,
        common: u64,
        effort: Effort,
        work: &WorkMeter,
    ) -> Self {
        let from_each = effort.words / SPARSE_PLACES;
        let mut words = Vec::new();
        let mut count = 0;
        let mut changes = 0;
        let mut tile = [0; 128];
        for place in 0..SPARSE_PLACES {
            let part =
                column.count * place / SPARSE_PLACES..column.count * (place + 1) / SPARSE_PLACES;
            let most = part.len().min(effort.most_scanned / SPARSE_PLACES);
            let before = words.len();
            let mut runs = 0;
            let mut done = 0;
            while done < most && words.len() - before < from_each {
                let tile = &mut tile[..128.min(most - done)];
                column.read(part.start + done, tile);
                done += tile.len();
                if tile.iter().fold(0, |bits, word| bits | (word ^ common)) != 0 {
                    let others = tile.split(|&word| word == common).filter(|run| !run.is_empty());
                    runs += others.inspect(|run| words.extend(*run)).count();
                }
            }
            count += (words.len() - before) * part.len() / done.max(1);
            changes += 2 * runs * part.len() / done.max(1);
            words.truncate(before + from_each);
            work.add(done);
        }
        words.splice(..0, [words.first().copied().unwrap_or(0); PAST]);
        let judged = Vec::from_iter(PAST..words.len());
        let mask_cost = mask_cost(count, changes, column.count);
        let width = column.shape.width;
        Self { width, words, row: 0, judged, count, common: Some(common), mask_cost }
    }

    /// This probe, with `codes` in place of its words.
    pub fn mapped(&self, codes: Vec<u64>, width: usize) -> Self {
        Self { width, words: codes, judged: self.judged.clone(), ..*self }
    }

    /// How many words of the column so many `judged` ones stand for.
    pub fn in_the_column(&self, judged: usize) -> usize {
        (judged as u64 * self.count as u64 / self.judged.len().max(1) as u64) as usize
    }
}

/// Tries predictors on one probe.
pub struct Trials<'a> {
    probe: &'a Probe,
    /// The probe's words in the top of 64 bits, where words of any width wrap as in their own
    /// width.
    raised: Vec<u64>,
    /// Room for the residuals of all words, and of the judged ones.
    all: Vec<u64>,
    judged: Vec<u64>,
}

impl<'a> Trials<'a> {
    pub fn new(probe: &'a Probe) -> Self {
        let mut raised = Vec::from_iter(probe.words.iter().map(|it| it << (64 - 8 * probe.width)));
        raised.resize(raised.len().max(PAST), 0);
        let all = vec![0; raised.len() - probe.row - PAST];
        Self { probe, raised, all, judged: vec![0; probe.judged.len()] }
    }

    /// The cost of the column under `predictor`, without its mask.
    #[inline(always)]
    pub fn cost(&mut self, predictor: Predictor, work: &WorkMeter) -> u64 {
        let Probe { width, row, count, .. } = *self.probe;
        work.add(self.raised.len());
        let tile = TilePlace { row, first: row, start: row + PAST };
        let words = cast_slice(&self.raised);
        predict::subtract::<Bits64>(predictor, tile, words, cast_slice_mut(&mut self.all));
        for (judged, place) in self.judged.iter_mut().zip(&self.probe.judged) {
            // The bit that a rotation takes off the top lands in bit 0. Other predictors leave 0
            // there.
            let residual = self.all[place - tile.start];
            *judged = residual >> (64 - 8 * width) | residual & 1;
        }
        let cost = planes_cost(&self.judged, width, count, work);
        let is_constant = cost == PLANE_COST * width as u64 && predictor == Predictor::None;
        if is_constant { cost } else { cost.max(LEAST_WORD_COST * count as u64) }
    }
}

/// The cost of the planes of `count` words, of which `sample` has some.
#[inline(always)]
pub fn planes_cost(sample: &[u64], width: usize, count: usize, work: &WorkMeter) -> u64 {
    let stored = 8 * BIT * count as u64;
    let Some(first) = sample.first() else { return stored * width as u64 };
    let mut varying = 0;
    for word in sample {
        varying |= word ^ first;
    }
    let mut cost = PLANE_COST * width as u64;
    work.add(2 * sample.len());
    for shift in (0..8 * width).step_by(8).filter(|shift| (varying >> shift) as u8 != 0) {
        let tally = Tally::of_plane(sample, shift);
        let coded = tally.cost() * count as u64 / sample.len() as u64;
        cost += stored.min(coded + TABLE_COST + WEIGHT_COST * tally.values());
        work.add(sample.len() + 256);
    }
    cost
}

/// The word that comes most often among `words`, and how often, unless each comes only once.
pub fn commonest(words: impl Iterator<Item = u64>) -> Option<(u64, usize)> {
    let mut words = Vec::from_iter(words);
    words.sort_unstable();
    let longest = words.chunk_by(u64::eq).max_by_key(|equal| equal.len())?;
    (longest.len() > 1).then_some((longest[0], longest.len()))
}
