//! Spotting, in input that is not decoded yet, where the next of some joined streams begins.
//!
//! A stream ends in two zero bytes, and a header follows. Guessing past that point is wasted, so it
//! pays to look first. A wrong answer only makes a span shorter or longer than it should be.

use std::ops::Range;

use crate::classic::header;
use crate::error::Damage;
use crate::io::tape::Pages;

/// The bytes that are searched for two zeros at once.
const STRIDE: usize = 256;
/// Most code has two zeros once in 64 KiB. Where they abound, the search soon gives up.
const TRIES: u32 = 1024;

pub struct Lookout {
    /// What is left to search.
    rest: Range<u64>,
    tries: u32,
    border: Option<u64>,
}

impl Lookout {
    /// It never searches outside of `offsets`.
    pub fn new(offsets: Range<u64>) -> Self {
        Self { rest: offsets, tries: TRIES, border: None }
    }

    /// The end of `offsets`, which `pages` holds, or a likely border before that. The start is where
    /// the true decoder is, and never moves back.
    pub fn clip(&mut self, pages: &Pages, offsets: Range<u64>) -> u64 {
        self.border = self.border.filter(|&border| border > offsets.start);
        self.rest.start = self.rest.start.max(offsets.start);
        let end = offsets.end.min(self.rest.end);
        while self.border.is_none() && self.tries > 0 && self.rest.start < end {
            let bytes = pages.at(self.rest.start);
            let bytes = &bytes[..bytes.len().min((end - self.rest.start) as usize)];
            let Some(index) = two_zeros(bytes) else {
                self.rest.start += bytes.len().max(1) as u64;
                continue;
            };
            let after = self.rest.start + index as u64 + 2;
            self.border = Some(after).filter(|&start| has_real_header(pages, start));
            self.rest.start = after - 1;
            self.tries -= 1;
        }
        self.border.map_or(offsets.end, |border| border.min(offsets.end))
    }
}

fn two_zeros(bytes: &[u8]) -> Option<usize> {
    // With no early exit, this compiles to vectors.
    let has_them = |&start: &usize| {
        let part = &bytes[start..bytes.len().min(start + STRIDE + 1)];
        part.iter().zip(&part[1..]).fold(u8::MAX, |least, (a, b)| least.min(a | b)) == 0
    };
    let start = (0..bytes.len()).step_by(STRIDE).find(has_them)?;
    Some(start + bytes[start..].windows(2).position(|pair| pair == [0, 0])?)
}

/// Noise passes for a header once in some hundred tries, but its weights average 128.
fn has_real_header(pages: &Pages, start: u64) -> bool {
    let byte_at =
        |offset| pages.at(offset).first().copied().ok_or(Damage::TruncatedHeader.at(offset));
    header::parse(start, byte_at).is_ok_and(|(weights, _)| {
        weights.are_varied() && (weights.total() as usize) < 64 * weights.symbols()
    })
}
