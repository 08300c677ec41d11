//! Cutting a block into *sections*, each with one layout.

use std::ops::Range;

use super::borders;
use crate::framed::columns::choose::{Chooser, Words};
use crate::framed::columns::cost::BIT;
use crate::framed::columns::layout::{Column, Layout};
use crate::framed::columns::mapping::survey::{Survey, glance, survey};
use crate::framed::columns::mapping::{self, Mapped};
use crate::framed::columns::predict::Predictor;
use crate::framed::columns::sample::Sample;

pub const MAX_SECTIONS: usize = 16;
/// The layout may change about this often.
const STEP: usize = 128 << 10;

/// After this many searches that found nothing better, the next such one is a block's last.
const MAX_MISSES: usize = 2;

/// Bytes that show no records can still be a column that is mostly one value, if they cost less than this.
const SPARSE: u32 = 2 * BIT;
/// A mapping takes time, and needs a newer reader. So it must gain this part of the cost.
const FOR_A_MAPPING: u64 = 64;
/// A mapping plainly gains if it leaves less than this percentage of the cost.
const PLAIN_GAIN: u64 = 90;
/// A larger record must gain this part of the cost in a survey.
const FOR_A_LARGER_RECORD: u32 = 16;

/// How a plane is held.
pub const STORED: u8 = 1;
pub const RUN: u8 = 2;
pub const CODED: u8 = 3;

pub struct Section {
    pub layout: Layout,
    /// The places of its records. The few bytes between two sections are stored as they are.
    pub places: Range<usize>,
    /// The encoder's result for each mapping of the layout.
    pub mapped: Vec<Mapped>,
}

impl Section {
    pub fn count(&self) -> usize {
        self.places.len() / self.layout.shape.record
    }
}

/// The sections of `data`, or none if it does not look like numbers.
pub fn choose(data: &[u8], chooser: &mut Chooser) -> Vec<Section> {
    let whole = chooser.words(data);
    if let Some(sections) = with_mappings(data, whole, chooser) {
        return sections;
    }
    let starts = find_starts(data, whole, chooser);
    let ends = starts.iter().skip(1).map(|&(start, _)| start).chain([data.len()]);
    let section = |(&(start, words), end)| unmapped(data, start..end, words, chooser);
    let mut sections = Vec::from_iter(starts.iter().zip(ends).map(section));
    if sections.iter().all(|section| section.layout == Layout::plain(1)) {
        sections.clear();
    }
    sections
}

/// The whole records in `places`, the first of which is `start` bytes in.
fn whole_records(places: Range<usize>, start: usize, record: usize) -> Range<usize> {
    let start = places.end.min(places.start + start);
    start..places.end - (places.end - start) % record
}

fn unmapped(data: &[u8], places: Range<usize>, words: Words, chooser: &mut Chooser) -> Section {
    let section = |words: Words, chooser: &mut Chooser| {
        let places = whole_records(places.clone(), words.start, words.shape.record);
        let searches_rows = 4 * places.len() >= data.len();
        let layout = chooser.layout(&data[places.clone()], words, searches_rows);
        Section { layout, places, mapped: Vec::new() }
    };
    let first = section(words, chooser);
    let realigned = chooser.realigned(&data[places.clone()], words, &first.layout);
    realigned.map_or(first, |words| section(words, chooser))
}

/// A section for each column of a table in `data`, if a mapping pays for any. `whole` suits all of `data`.
fn with_mappings(data: &[u8], whole: (Words, u32), chooser: &mut Chooser) -> Option<Vec<Section>> {
    record_sizes(whole).next().filter(|_| !is_text(data))?;
    let stretches = borders::stretches(data, whole.0.shape.record, MAX_SECTIONS);
    let attempt = |places: &Range<usize>| {
        let found = if stretches.len() == 1 { whole } else { chooser.words(&data[places.clone()]) };
        mapped(data, places.clone(), found, chooser).ok_or(found.0)
    };
    let attempts = Vec::from_iter(stretches.iter().map(attempt));
    let section = |(attempt, places): (Result<Section, Words>, _)| {
        attempt.unwrap_or_else(|words| unmapped(data, places, words, chooser))
    };
    attempts
        .iter()
        .any(Result::is_ok)
        .then(|| attempts.into_iter().zip(stretches).map(section).collect())
}

/// The lines of a text can pass for records. Numbers seldom go for long without a byte that no text has.
fn is_text(data: &[u8]) -> bool {
    const PARTS: usize = 16;
    const EACH: usize = 64;
    let mut sample =
        data.chunks(data.len().div_ceil(PARTS)).flat_map(|part| part.iter().take(EACH));
    sample.all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
}

/// The sizes of a record that are worth a survey, given the words that were found and their rate.
fn record_sizes((words, rate): (Words, u32)) -> impl Iterator<Item = usize> {
    let record = words.shape.record;
    let is_sparse = record < 4 && rate < SPARSE;
    let single = [4, 8].into_iter().filter(move |&it| is_sparse || record > it && record % it == 0);
    // The pitch of a sound can pass for a record too.
    let is_sound = words.shape.width == 2 && words.predictor == Predictor::Left && record % 4 != 0;
    single.chain((record >= 4 && !is_sound).then_some(record))
}

fn best_survey(bytes: &[u8], found: (Words, u32), sample: &mut Sample) -> Option<Survey> {
    let Words { shape, start, .. } = found.0;
    if (shape.record == 8 || (shape.record, shape.width) == (4, 4))
        && let Some(survey) = glance(bytes, shape.record, start, sample)
    {
        return Some(survey);
    }
    let better = |small: Survey, large: Survey| {
        if large.rate + large.rate / FOR_A_LARGER_RECORD < small.rate { large } else { small }
    };
    record_sizes(found).filter_map(|record| survey(bytes, record, sample)).reduce(better)
}

fn mapped(
    data: &[u8],
    places: Range<usize>,
    found: (Words, u32),
    chooser: &mut Chooser,
) -> Option<Section> {
    let (bytes, words) = (&data[places.clone()], found.0);
    let survey = best_survey(bytes, found, &mut chooser.sample)?;
    if words.shape.width < 4 && survey.rate >= found.1 {
        return None;
    }
    let places = whole_records(places, survey.start, survey.record);
    let mut plan = mapping::choose::plan(&data[places.clone()], &survey, chooser)?;

    // Where the gain is plain, no time is spent on the best layout without a mapping. The rate that was
    // found knows no masks and no higher differences.
    let is_simple = |it: &Column| it.common.is_none() && it.predictor != Predictor::Linear;
    let most = if plan.layout.columns.iter().all(is_simple) { PLAIN_GAIN } else { PLAIN_GAIN / 2 };
    let is_plain = 100 * plan.cost < most * u64::from(found.1) * bytes.len() as u64;
    let cost = plan.cost + plan.cost / FOR_A_MAPPING;
    if !is_plain && cost >= chooser.total_cost(bytes.get(words.start..)?, words) {
        return None;
    }
    if 4 * places.len() >= data.len() {
        plan.search_rows(chooser);
    }
    Some(Section { layout: plan.layout, places, mapped: plan.mapped })
}

/// Each place from which other words suit `data`. They are sought only where the cost jumps.
fn find_starts(data: &[u8], whole: (Words, u32), chooser: &mut Chooser) -> Vec<(usize, Words)> {
    let step = data.len().div_ceil(data.len().div_ceil(STEP));
    let (mut words, mut usual) = whole;
    let (mut starts, mut origin, mut misses) = (vec![(0, words)], 0, 0);
    for start in (0..data.len()).step_by(step).filter(|_| step < data.len()) {
        let end = data.len().min(start + step);
        // From the start of a record, so that both choices are judged on the same bytes.
        let start = start - (start - origin) % words.shape.record;
        let rate = chooser.rate(&data[start..end], words);
        if rate.abs_diff(usual) <= usual / 8 {
            continue;
        }
        let (other, other_rate) = chooser.words(&data[start..end]);
        // A new section costs tables, and the first row of a grid.
        if other_rate + other_rate / 24 + BIT / 32 < rate {
            (words, usual, origin) = (other, other_rate, start);
            starts.retain(|&(earlier, _)| earlier < start);
            starts.push((start, words));
        } else if misses == MAX_MISSES {
            break;
        } else {
            (usual, misses) = (rate, misses + 1);
        }
    }
    starts
}
