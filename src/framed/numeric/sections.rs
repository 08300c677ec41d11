//! Cutting a block into *sections*, each with one layout.

use std::ops::Range;

use super::borders;
use crate::framed::columns::choose::{Chooser, Words};
use crate::framed::columns::cost::BIT;
use crate::framed::columns::layout::Layout;
use crate::framed::columns::mapping::Mapped;
use crate::framed::columns::mapping::search::{may_pay, search};
use crate::framed::columns::predict::Predictor;

pub const MAX_SECTIONS: usize = 16;
/// The layout may change about this often.
const STEP: usize = 128 << 10;

/// After this many searches that found nothing better, the next such one is a block's last.
const MAX_MISSES: usize = 2;

/// Text is taken as records only if they gain this part of the cost, as columns of a fixed width do.
const FOR_COLUMNS_OF_TEXT: u32 = 16;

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
    if is_text(data) {
        let as_bytes = chooser.rate(data, Words::bytes(1, Predictor::None));
        if whole.1 + whole.1 / FOR_COLUMNS_OF_TEXT >= as_bytes {
            return Vec::new();
        }
    } else if let Some(sections) = with_mappings(data, whole, chooser) {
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

/// The lines of a text can pass for records. Numbers seldom go for long without a byte that no text has.
fn is_text(data: &[u8]) -> bool {
    const PARTS: usize = 16;
    const EACH: usize = 64;
    let mut sample =
        data.chunks(data.len().div_ceil(PARTS)).flat_map(|part| part.iter().take(EACH));
    sample.all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
}

/// The whole records in `places`, the first of which is `start` bytes in.
fn whole_records(places: Range<usize>, start: usize, record: usize) -> Range<usize> {
    let start = places.end.min(places.start + start);
    start..places.end - (places.end - start) % record
}

/// That search takes as long for a short section as for a long one.
fn is_worth_a_search_for_rows(places: &Range<usize>, data: &[u8]) -> bool {
    4 * places.len() >= data.len()
}

fn unmapped(data: &[u8], places: Range<usize>, words: Words, chooser: &mut Chooser) -> Section {
    let section = |words: Words, chooser: &mut Chooser| {
        let places = whole_records(places.clone(), words.start, words.shape.record);
        let searches_rows = is_worth_a_search_for_rows(&places, data);
        let layout = chooser.layout(&data[places.clone()], words, searches_rows);
        Section { layout, places, mapped: Vec::new() }
    };
    let first = section(words, chooser);
    let realigned = chooser.realigned(&data[places.clone()], words, &first.layout);
    realigned.map_or(first, |words| section(words, chooser))
}

/// A section for each column of a table in `data`, if a mapping pays for any. `whole` suits all of `data`.
fn with_mappings(data: &[u8], whole: (Words, u32), chooser: &mut Chooser) -> Option<Vec<Section>> {
    if !may_pay(whole) {
        return None;
    }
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

fn mapped(
    data: &[u8],
    places: Range<usize>,
    found: (Words, u32),
    chooser: &mut Chooser,
) -> Option<Section> {
    let (start, mut plan) = search(&data[places.clone()], found, chooser)?;
    let places = whole_records(places, start, plan.layout.shape.record);
    if is_worth_a_search_for_rows(&places, data) {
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
