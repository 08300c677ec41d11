//! Trying the likely sizes of a record for fields, and deciding whether the best plan pays.

use std::collections::VecDeque;

use super::Scale;
use super::plan::{Plan, plan};
use super::probe::Records;
use super::records::{self, Sizes};
use super::survey::{Depth, Survey, glance, survey};
use crate::blocks::choose::dictionary::Distinct;
use crate::blocks::choose::entropy::BIT;
use crate::blocks::columns::choose::{Chooser, Found, Words};
use crate::blocks::columns::layout::{Column, MAX_RECORD, Shape, WIDTHS};
use crate::blocks::columns::predict::Predictor;
use crate::blocks::fields::little_endian;
use crate::cpu::simd::Simd;

/// Bytes that cost less than this each may be mostly one value.
const SPARSE: u32 = 2 * BIT;
/// Each field has tables of its own. Fewer records than this do not pay for those.
const FEWEST_RECORDS: usize = 256;
/// A plan takes time, and a mapping needs a newer reader. So it must gain this part of the cost.
const FOR_A_PLAN: u64 = 64;
/// A plan plainly gains if it leaves less than this percentage of the cost.
const PLAIN_GAIN: u64 = 90;
/// A larger record must gain this part of the cost too.
const FOR_A_LARGER_RECORD: u64 = 32;
/// The pitch of a sound can pass for a record, but then it gains less than this part.
const OVER_SOUND: u32 = 8;
/// Bytes that cost more than this each look like noise, as identifiers do.
const LIKE_NOISE: u32 = 7 * BIT;

/// What is known of some bytes before their fields are sought.
#[derive(Clone, Copy)]
pub struct Clues {
    pub found: Found,
    /// The size of a record or of a row, where that is not the record of the words.
    pub long_record: Option<Sizes>,
}

impl Clues {
    pub fn of(bytes: &[u8], found: Found, chooser: &Chooser) -> Self {
        let Shape { record, row, .. } = found.words.shape;
        let long_record = records::by_distance(bytes, record, chooser.simd);
        let long_record =
            long_record.or((row > 0).then_some(Sizes { least: row * record, best: row * record }));
        Self { found, long_record }
    }

    /// The likeliest size of a record or a row.
    pub fn record(self) -> usize {
        self.long_record.map_or(self.found.words.shape.record, |sizes| sizes.best)
    }

    /// The records of `record` bytes in a row, if a row is known.
    pub fn row(self, record: usize) -> Option<usize> {
        let row = self.long_record?.best;
        (row > record && row.is_multiple_of(record)).then_some(row / record)
    }
}

/// Where the records of `bytes` start, and all the whole ones laid out, if that beats the clues.
pub fn search(bytes: &[u8], clues: Clues, chooser: &mut Chooser) -> Option<(usize, Plan)> {
    let Found { words, rate } = clues.found;
    let as_found = u64::from(rate) * bytes.len() as u64;
    let mut best: Option<(Survey, Plan)> = None;
    let mut surveys = VecDeque::from(surveys(bytes, clues, chooser));
    while let Some(survey) = surveys.pop_front() {
        if words.shape.width < 4
            && survey.cost >= as_found
            && !survey.is_sparse()
            && clues.long_record.is_none()
        {
            continue;
        }
        let records = &bytes[survey.start..];
        let mut plan =
            plan(&records[..records.len() - records.len() % survey.record], &survey, chooser);
        if let Some(row) = clues.row(survey.record) {
            plan.use_row(records, row, chooser);
        }
        if surveys.is_empty()
            && let Some(row) = row_in_codes(&plan, chooser.simd)
        {
            plan.use_row(records, row, chooser);
            if row * survey.record <= MAX_RECORD.min(bytes.len() / FEWEST_RECORDS) {
                let record = row * survey.record;
                surveys.extend(super::survey::survey(
                    bytes,
                    record,
                    Depth::All,
                    &mut chooser.sample,
                ));
            }
        }
        let cost = plan.cost + plan.cost / FOR_A_LARGER_RECORD;
        if best.as_ref().is_none_or(|(_, best)| cost < best.cost) {
            best = Some((survey, plan));
        }
    }
    let (survey, plan) = best?;
    // A dense column without a mapping is left to the search for words, which aligns it with more
    // care.
    if plan.mapped.is_empty() && !survey.is_sparse() && survey.record == words.shape.width {
        return None;
    }

    // Where the gain is plain, no time is spent on the best layout of the words. Their rate knows
    // no masks and no higher differences.
    let is_simple = |it: &Column| it.common.is_none() && it.predictor != Predictor::Linear;
    let most = if plan.layout.columns.iter().all(is_simple) { PLAIN_GAIN } else { PLAIN_GAIN / 2 };
    let is_plain = 100 * plan.cost < most * as_found && clues.long_record.is_none();
    let mut of_words =
        || chooser.total_cost(&bytes[words.start..], words, clues.row(words.shape.record));
    // The cost of the words comes from an even sample, which misses most of a sparse field.
    let pays = is_plain || survey.is_sparse() || plan.cost + plan.cost / FOR_A_PLAN < of_words();
    pays.then_some((survey.start, plan))
}

/// How many of the records of `plan` make a true one. That can show in the codes of a short record
/// and not in its bytes, which a dictionary's words or the digits of decimals fill with noise.
fn row_in_codes(plan: &Plan, simd: Simd) -> Option<usize> {
    const RANKS: usize = 8192;
    const SHORT: usize = 32;
    let mapping = plan.layout.mappings.iter().flatten().next()?;
    let codes = &plan.mapped[0].codes;
    let width = mapping.code_width;
    match mapping.scale {
        _ if plan.layout.shape.record > SHORT || plan.layout.shape.row > 0 => None,
        None => {
            let ranks = codes.chunks(width).map(little_endian).take(RANKS);
            records::fields_by_repeats(ranks, MAX_RECORD / plan.layout.shape.record)
        }
        Some(Scale { decimals: Some(1..), .. }) => {
            let sizes = records::by_distance(codes, width, simd)?;
            (sizes.best > width && sizes.best.is_multiple_of(width)).then_some(sizes.best / width)
        }
        Some(_) => None,
    }
}

/// Those of the likely sizes of a record, from the smallest.
fn surveys(bytes: &[u8], clues: Clues, chooser: &mut Chooser) -> Vec<Survey> {
    let shape = clues.found.words.shape;
    if let Some(glances) = glances(bytes, clues, chooser) {
        return glances;
    }
    let is_sparse = records::is_sparse(bytes);
    let of_tables = sizes_of_tables(bytes, clues, is_sparse, chooser);
    let is_like_noise = shape.record == 1 && clues.found.rate > LIKE_NOISE;
    let may_hide_words = is_sparse
        || shape.width == 1 && clues.found.rate < SPARSE
        || clues.record() > MAX_RECORD
        || is_like_noise && has_repeats(bytes);
    let shows = |width: usize| {
        shape.record.is_multiple_of(width)
            && records::gains_throughout(bytes, shape.record, shape.record + 1, chooser.simd)
    };
    let is_likely = |&width: &usize| may_hide_words || shows(width);
    let mut sizes = Vec::from_iter([4, 8].into_iter().filter(is_likely));
    sizes.extend(&of_tables);
    sizes.sort_unstable();
    sizes.dedup();
    let of_size = |record: usize| {
        let is_mixed = is_sparse || of_tables.contains(&record);
        let depth = if is_mixed {
            Depth::All
        } else if shape.width == 2 {
            Depth::SmallMappings
        } else {
            Depth::Mappings
        };
        survey(bytes, record, depth, &mut chooser.sample)
    };
    sizes.into_iter().filter_map(of_size).collect()
}

/// The surveys of a plain column, or of plain rows both as one column and as records.
fn glances(bytes: &[u8], clues: Clues, chooser: &mut Chooser) -> Option<Vec<Survey>> {
    let Words { shape, start, predictor } = clues.found.words;
    let width = match shape.record % 8 {
        0 => 8,
        // Most 32-bit floats that are not smooth are weights, for which a glance would be in vain.
        _ if shape.width == 4 && predictor == Predictor::Left => 4,
        _ => return None,
    };
    let mut glances = vec![glance(bytes, width, width, start, &mut chooser.sample)?];
    if let Some(&record) = sizes_of_tables(bytes, clues, false, chooser).last()
        && record > width
    {
        glances.push(glance(bytes, record, width, start, &mut chooser.sample)?);
    }
    Some(glances)
}

/// The sizes, in order, at which `bytes` show records of several fields.
fn sizes_of_tables(
    bytes: &[u8],
    clues: Clues,
    is_sparse: bool,
    chooser: &mut Chooser,
) -> Vec<usize> {
    let Shape { record, width, .. } = clues.found.words.shape;
    let is_blind =
        is_sparse && clues.found.rate < BIT || record == 1 && clues.long_record.is_none();
    let of_sparse = if is_blind { records::by_remainder(bytes) } else { None };
    let guesses = [clues.long_record, of_sparse].into_iter().flatten();
    let mut sizes = Vec::from_iter(guesses.flat_map(|sizes| [sizes.least, sizes.best]));

    let is_one_word = record == width || record <= 4 && width > 1;
    let word = WIDTHS.into_iter().rfind(|&word| word < record && record.is_multiple_of(word));
    let is_a_table = !is_one_word
        && records::gains_throughout(bytes, record, word.unwrap_or(1), chooser.simd)
        && !is_sound(bytes, clues.found, chooser);
    if is_sparse || is_a_table {
        sizes.push(record);
    }
    if is_sparse && is_blind && of_sparse.is_none() {
        sizes.extend([1, 2]);
    }
    sizes.retain(|&size| (2..=MAX_RECORD).contains(&size) || size == 1 && is_sparse);
    sizes.retain(|&size| size <= 8 || bytes.len() / size >= FEWEST_RECORDS);
    sizes.sort_unstable();
    sizes
}

/// Whether any four bytes come again at a multiple of four, as identifiers do that look like noise.
fn has_repeats(bytes: &[u8]) -> bool {
    let records = Records::new(bytes, 4);
    (0..4).any(|offset| {
        let words = records.spread(offset, 4, records.enough_for_repeats());
        let repeats =
            Distinct::of(&words).map_or(0, |distinct| words.len() - distinct.entries.len());
        repeats > 2
    })
}

/// A steady pitch shows throughout, as a record does. But single samples then cost about as little.
fn is_sound(bytes: &[u8], found: Found, chooser: &mut Chooser) -> bool {
    let Words { shape, predictor, .. } = found.words;
    if shape.width != 2 || predictor != Predictor::Left || shape.record.is_multiple_of(4) {
        return false;
    }
    let words = Words { shape: Shape { record: 2, ..shape }, ..found.words };
    !found.beats(Found { words, rate: chooser.rate(bytes, words) }, OVER_SOUND)
}
