//! Cutting a block into *sections*, each with one layout.

use std::ops::Range;

use crate::framed::columns::choose::{Chooser, Words};
use crate::framed::columns::cost::BIT;
use crate::framed::columns::layout::Layout;

pub const MAX_SECTIONS: usize = 16;
/// The layout may change about this often.
const STEP: usize = 128 << 10;

/// After this many searches that found nothing better, the next such one is a block's last.
const MAX_MISSES: usize = 2;

/// How a plane is held.
pub const STORED: u8 = 1;
pub const RUN: u8 = 2;
pub const CODED: u8 = 3;

pub struct Section {
    pub layout: Layout,
    /// The places of its records. The few bytes between two sections are stored as they are.
    pub places: Range<usize>,
}

impl Section {
    pub fn count(&self) -> usize {
        self.places.len() / self.layout.shape.record
    }
}

/// The sections of `data`, or none if it does not look like numbers.
pub fn choose(data: &[u8], chooser: &mut Chooser) -> Vec<Section> {
    let starts = find_starts(data, chooser);
    let ends = starts.iter().skip(1).map(|&(start, _)| start).chain([data.len()]);
    let mut sections = Vec::new();
    for (&(start, words), end) in starts.iter().zip(ends) {
        let (start, record) = (end.min(start + words.start), words.shape.record);
        let places = start..end - (end - start) % record;
        let searches_rows = 4 * places.len() >= data.len();
        let layout = chooser.layout(&data[places.clone()], words, searches_rows);
        sections.push(Section { layout, places });
    }
    if sections.iter().all(|section| section.layout == Layout::plain(1)) {
        sections.clear();
    }
    sections
}

/// Each place from which other words suit `data`. They are sought only where the cost jumps.
fn find_starts(data: &[u8], chooser: &mut Chooser) -> Vec<(usize, Words)> {
    let step = data.len().div_ceil(data.len().div_ceil(STEP));
    let (mut words, mut usual) = chooser.words(data);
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
