//! The filter for *copies*: long repeats that are taken out first, since the other filters would
//! hide them.
//!
//! The other filters turn equal bytes at different places into different bytes. Each copy states
//! its distance, as in LZ77. The bytes between the copies are the *literals*.

use std::ops::Range;

use super::lzp::{self, Repeat};
use crate::blocks::fields::{
    MAX_ENTRIES, put_count, put_number, put_places, take_count, take_number, take_places,
};
use crate::error::Flaw;

/// A nearer repeat is a run of one record, which stays a run under every filter.
const NEAREST: usize = 256;

/// The repeats from `least` bytes on that a filter `would_change`, or whose source a filter would
/// change.
pub fn find(
    bytes: &[u8],
    least: usize,
    would_change: impl Fn(Range<usize>) -> bool,
) -> Vec<Repeat> {
    let mut copies = Vec::new();
    let mut done = 0;
    for Repeat { mut places, distance } in lzp::find(bytes, least) {
        let source = places.start - distance..places.end - distance;
        if distance >= NEAREST && (would_change(places.clone()) || would_change(source)) {
            // LZP sees a repeat only some way past its start.
            while places.start > done.max(distance)
                && bytes[places.start - 1] == bytes[places.start - 1 - distance]
            {
                places.start -= 1;
            }
            done = places.end;
            copies.push(Repeat { places, distance });
        }
    }
    if copies.len() > MAX_ENTRIES {
        copies.sort_by_key(|copy| std::cmp::Reverse(copy.places.len()));
        copies.truncate(MAX_ENTRIES);
        copies.sort_by_key(|copy| copy.places.start);
    }
    copies
}

pub fn write(copies: &[Repeat], payload: &mut Vec<u8>) {
    let mut done = 0;
    put_count(payload, copies.len());
    for copy in copies {
        put_places(payload, &copy.places, &mut done);
        put_number(payload, copy.distance);
    }
}

/// Takes the fields of a block of `size` bytes off the front of `payload`.
pub fn read(payload: &mut &[u8], size: usize) -> Result<Vec<Repeat>, Flaw> {
    let mut copies = Vec::new();
    let mut done = 0;
    for _ in 0..take_count(payload)? {
        let places = take_places(payload, &mut done, size)?;
        let distance = take_number(payload)?;
        if !(1..=places.start).contains(&distance) {
            return Err(Flaw::CopySource);
        }
        copies.push(Repeat { places, distance });
    }
    Ok(copies)
}

/// Each stretch of literals within `places`.
pub fn literals(
    copies: &[Repeat],
    places: Range<usize>,
) -> impl DoubleEndedIterator<Item = Range<usize>> {
    let first = copies.partition_point(|copy| copy.places.end <= places.start);
    let last = copies.partition_point(|copy| copy.places.start < places.end).max(first);
    (first..last + 1).map(move |index| {
        let start = if index == first { places.start } else { copies[index - 1].places.end };
        let end = if index == last { places.end } else { copies[index].places.start };
        start..end.max(start)
    })
}

/// Moves the literals to the start of `bytes`, and returns them.
pub fn gather<'a>(copies: &[Repeat], bytes: &'a mut [u8]) -> &'a mut [u8] {
    let mut len = 0;
    for places in literals(copies, 0..bytes.len()) {
        bytes.copy_within(places.clone(), len);
        len += places.len();
    }
    &mut bytes[..len]
}

/// Moves the literals from the start of `bytes` back to their places.
pub fn scatter(copies: &[Repeat], bytes: &mut [u8]) {
    let mut len = bytes.len() - lzp::coverage(copies);
    for places in literals(copies, 0..bytes.len()).rev() {
        bytes.copy_within(len - places.len()..len, places.start);
        len -= places.len();
    }
}
