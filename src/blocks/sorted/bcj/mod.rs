//! BCJ filters, for machine code. The name is short for branch, call and jump, and comes from 7-Zip
//! and xz.
//!
//! A call holds the distance to its target, which differs from place to place. The target itself
//! repeats, and so compresses better.

mod arm64;
mod repeats;
mod x86;
mod x86_64;

use std::ops::Range;

use super::copies;
use super::lzp::Repeat;

/// Code is sought in windows of this size.
const WINDOW: usize = 32 << 10;

/// Which way a filter runs.
#[derive(Clone, Copy)]
pub enum BcjDirection {
    ToTargets,
    ToDistances,
}

impl BcjDirection {
    /// What becomes of `number` in an instruction at `place`.
    pub fn shift(self, number: u32, place: usize) -> u32 {
        match self {
            Self::ToTargets => number.wrapping_add(place as u32),
            Self::ToDistances => number.wrapping_sub(place as u32),
        }
    }
}

/// Where each filter runs.
#[derive(Default)]
pub struct Code {
    /// The x86 filter takes the whole block.
    pub x86: bool,
    pub x86_64: Vec<Range<usize>>,
    pub arm64: Vec<Range<usize>>,
}

impl Code {
    pub fn find(bytes: &[u8]) -> Self {
        let mut code = Self::default();
        let mut relative_gain = 0;
        for (start, window) in (0..).step_by(WINDOW).zip(bytes.chunks(WINDOW)) {
            let places = start..start + window.len();
            if let Some(relative) = x86_64::gain(window) {
                // In 32-bit code, the same bytes are absolute addresses already.
                relative_gain += relative;
                extend(&mut code.x86_64, places);
            } else if arm64::pays(window) {
                extend(&mut code.arm64, places);
            }
        }
        if relative_gain <= 0 {
            code.x86_64.clear();
            code.x86 = x86::pays(bytes);
        }
        code
    }

    pub fn is_empty(&self) -> bool {
        !self.x86 && self.x86_64.is_empty() && self.arm64.is_empty()
    }

    /// Whether a filter may change any of `places` in `bytes`.
    pub fn touches(&self, bytes: &[u8], places: &Range<usize>) -> bool {
        let overlaps = |code: &Range<usize>| code.start < places.end && places.start < code.end;
        self.x86_64.iter().chain(&self.arm64).any(overlaps)
            || self.x86 && x86::has_operands(&bytes[places.clone()])
    }

    /// Filters the literals between `copies`. Each stretch of literals is filtered by itself.
    pub fn convert(&self, bytes: &mut [u8], copies: &[Repeat], direction: BcjDirection) {
        type Converter = fn(&mut [u8], usize, BcjDirection);
        let whole = Vec::from_iter(self.x86.then_some(0..bytes.len()));
        let mut filters: [(Converter, _); 3] = [
            (x86::convert, &whole),
            (x86_64::convert, &self.x86_64),
            (arm64::convert, &self.arm64),
        ];
        if let BcjDirection::ToDistances = direction {
            filters.reverse();
        }
        for (convert, extents) in filters {
            for places in extents.iter().flat_map(|code| copies::literals(copies, code.clone())) {
                convert(&mut bytes[places.clone()], places.start, direction);
            }
        }
    }
}

fn extend(extents: &mut Vec<Range<usize>>, places: Range<usize>) {
    match extents.last_mut() {
        Some(last) if last.end == places.start => last.end = places.end,
        _ => extents.push(places),
    }
}
