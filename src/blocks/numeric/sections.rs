//! Cutting a block into *sections*, each with one layout.

use std::ops::Range;

use super::borders;
use crate::blocks::choose::entropy::BIT;
use crate::blocks::columns::choose::{Chooser, Found, Words};
use crate::blocks::columns::layout::{Layout, Shape};
use crate::blocks::columns::mapping::search::{Clues, search};
use crate::blocks::columns::predict::Predictor;
use crate::blocks::columns::section::{MAX_SECTIONS, Section};

/// The layout may change about this often.
const STEP: usize = 128 << 10;

/// The time of a search for fields grows with the record, and its gain with the stretch. So records
/// of more than this many bytes get none in a stretch of less than that part of a block.
const WIDE_RECORD: usize = 32;
const SHORT_PART: usize = 8;

/// After this many searches that found nothing better, the next such one is a block's last.
const MAX_MISSES: usize = 2;

/// Text is taken as records only if they gain this part of the cost, as columns of a fixed width
/// do.
const FOR_COLUMNS_OF_TEXT: u32 = 16;

/// Words that show only in the rows of a wide table must gain this part of the cost.
const FOR_KNOWN_ROWS: u32 = 32;
/// Bytes that cost this much each are not mostly one value.
const DENSE: u32 = 2 * BIT;
/// The cost jumps if it changes by this part.
const JUMP: u32 = 8;
/// A new section costs tables, and the first row of a grid. So it must gain this part of the cost,
/// and this much more for each byte.
const FOR_A_NEW_SECTION: u32 = 24;
const LEAST_GAIN: u32 = BIT / 32;

/// The sections of `data`, or none if it does not look like numbers.
pub fn choose(data: &[u8], chooser: &mut Chooser) -> Vec<Section> {
    let whole = chooser.words(data);
    let mut clues = Clues { found: whole, long_record: None };
    if is_text(data) {
        let words = Words::bytes(1, Predictor::None);
        if !whole.beats(Found { words, rate: chooser.rate(data, words) }, FOR_COLUMNS_OF_TEXT) {
            return Vec::new();
        }
    } else {
        clues = Clues::of(data, whole, chooser);
        if let Some(sections) = by_fields(data, clues, chooser) {
            return sections;
        }
        clues.found = in_known_rows(data, clues, chooser);
    }
    let starts = find_starts(data, clues.found, chooser);
    let ends = starts.iter().skip(1).map(|next| next.offset).chain([data.len()]);
    let mut sections = Vec::new();
    for (start, end) in starts.iter().zip(ends) {
        sections.push(by_words(data, start.offset..end, start.words, clues, chooser));
    }
    if sections.iter().all(|section| section.layout == Layout::plain(1)) {
        sections.clear();
    }
    sections
}

/// The words that were found, or those that the rows of a wide table show. Smooth words keep their
/// place, since they gain from the rows later.
fn in_known_rows(data: &[u8], clues: Clues, chooser: &mut Chooser) -> Found {
    let Words { shape, predictor, .. } = clues.found.words;
    let gains_later =
        shape.width > 1 && predictor == Predictor::Left && clues.row(shape.record).is_some();
    let row = if gains_later || shape.row > 0 { None } else { clues.row(1) };
    let in_rows = row.and_then(|row| chooser.words_in_rows(data, row));
    in_rows.filter(|rows| rows.beats(clues.found, FOR_KNOWN_ROWS)).unwrap_or(clues.found)
}

/// The lines of a text can pass for records. Numbers seldom go for long without a byte that no text
/// has.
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

/// A section whose words are all of one shape.
fn by_words(
    data: &[u8],
    places: Range<usize>,
    words: Words,
    clues: Clues,
    chooser: &mut Chooser,
) -> Section {
    let section = |words: Words, chooser: &mut Chooser| {
        let places = whole_records(places.clone(), words.start, words.shape.record);
        let records = &data[places.clone()];
        let mut layout = chooser.layout(records, words, is_worth_a_search_for_rows(&places, data));
        if layout.shape.row == 0
            && let Some(row) = clues.row(layout.shape.record)
        {
            layout = chooser.with_row(records, &layout, row).map_or(layout, |rows| rows.layout);
        }
        Section { layout, places, mapped: Vec::new() }
    };
    let first = section(words, chooser);
    let realigned = chooser.realigned(&data[places.clone()], words, &first.layout);
    realigned.map_or(first, |words| section(words, chooser))
}

/// A section for each column or table in `data`, if fields pay for any. `whole` is for all of
/// `data`.
fn by_fields(data: &[u8], whole: Clues, chooser: &mut Chooser) -> Option<Vec<Section>> {
    // Sound and weights of 16 bits have no fields, and need their speed.
    let Shape { width, record, .. } = whole.found.words.shape;
    if width == 2 && record == 2 && whole.long_record.is_none() && whole.found.rate >= DENSE {
        return None;
    }
    let mut parts = Vec::<Part>::new();
    for Stretch { places, clues } in stretches(data, whole, chooser) {
        let planned = planned(data, places.clone(), clues, chooser);
        let part = Part { stretch: Stretch { places, clues }, planned };
        match parts.last_mut() {
            Some(last) if last.goes_on_in(&part) => {
                last.stretch.places.end = part.stretch.places.end
            }
            _ => parts.push(part),
        }
    }
    if let [Part { planned: None, .. }] = parts[..] {
        return None;
    }
    let section = |Part { stretch: Stretch { places, clues }, planned }| {
        planned.unwrap_or_else(|| by_words(data, places, clues.found.words, clues, chooser))
    };
    Some(parts.into_iter().map(section).collect())
}

/// The bytes between two borders.
struct Stretch {
    places: Range<usize>,
    clues: Clues,
}

/// A stretch, and its section if fields pay for it.
struct Part {
    stretch: Stretch,
    planned: Option<Section>,
}

impl Part {
    /// A grid looks different from one region to the next. A cut there would cost it its rows.
    fn goes_on_in(&self, next: &Self) -> bool {
        let words = self.stretch.clues.found.words;
        let is_smooth = words.shape.width > 1 && words.predictor == Predictor::Left;
        let is_unplanned = self.planned.is_none() && next.planned.is_none();
        is_smooth && is_unplanned && words == next.stretch.clues.found.words
    }
}

/// The parts of `data` between its borders, and the clues of each.
fn stretches(data: &[u8], whole: Clues, chooser: &mut Chooser) -> Vec<Stretch> {
    let borders = borders::stretches(data, whole.record(), MAX_SECTIONS);
    if borders.len() == 1 {
        return vec![Stretch { places: 0..data.len(), clues: whole }];
    }
    let mut stretches = Vec::<Stretch>::new();
    for places in borders {
        let bytes = &data[places.clone()];
        let clues = Clues::of(bytes, chooser.words(bytes), chooser);
        match stretches.last_mut() {
            // One field of a table that has changed is no reason to start all of its fields anew.
            Some(Stretch { places: last, clues: of_last })
                if of_last.record() > 8
                    && whole.record() > 8
                    && (clues.record() > 8 || places.len() < data.len() / 16) =>
            {
                last.end = places.end;
                *of_last = whole;
            }
            _ => stretches.push(Stretch { places, clues }),
        }
    }
    stretches
}

fn planned(
    data: &[u8],
    places: Range<usize>,
    clues: Clues,
    chooser: &mut Chooser,
) -> Option<Section> {
    if clues.record() > WIDE_RECORD && places.len() < data.len() / SHORT_PART {
        return None;
    }
    let (start, mut plan) = search(&data[places.clone()], clues, chooser)?;
    let places = whole_records(places, start, plan.layout.shape.record);
    if plan.layout.shape.row == 0 && is_worth_a_search_for_rows(&places, data) {
        plan.search_rows(chooser);
        if plan.mapped.is_empty() && plan.layout.columns[0].predictor != Predictor::None {
            let in_rows = chooser.with_rows(&data[places.clone()], &plan.layout, 0);
            plan.layout = in_rows.unwrap_or(plan.layout);
        }
    }
    Some(Section { layout: plan.layout, places, mapped: plan.mapped })
}

/// A place from which other words suit the data.
struct Start {
    offset: usize,
    words: Words,
}

/// They are sought only where the cost jumps.
fn find_starts(data: &[u8], whole: Found, chooser: &mut Chooser) -> Vec<Start> {
    let mut starts = vec![Start { offset: 0, words: whole.words }];
    if data.len() <= STEP {
        return starts;
    }
    let step = data.len().div_ceil(data.len().div_ceil(STEP));
    let mut usual = whole.rate;
    let mut misses = 0;
    for first in (0..data.len()).step_by(step) {
        let Start { offset: origin, words } = starts[starts.len() - 1];
        // From the start of a record, so that both choices are judged on the same bytes.
        let offset = first - (first - origin) % words.shape.record;
        let bytes = &data[offset..data.len().min(first + step)];
        let rate = chooser.rate(bytes, words);
        if rate.abs_diff(usual) <= usual / JUMP {
            continue;
        }
        let other = chooser.words(bytes);
        if other.rate + other.rate / FOR_A_NEW_SECTION + LEAST_GAIN < rate {
            usual = other.rate;
            starts.retain(|earlier| earlier.offset < offset);
            starts.push(Start { offset, words: other.words });
        } else if misses == MAX_MISSES {
            break;
        } else {
            usual = rate;
            misses += 1;
        }
    }
    starts
}
