//! The fields at the start of a payload: single bytes, numbers of three, and lists of places.

use std::ops::Range;

use crate::error::Flaw;

pub fn put_number(payload: &mut Vec<u8>, number: usize) {
    payload.extend(&number.to_le_bytes()[..3]);
}

pub fn take_bytes<'a>(payload: &mut &'a [u8], count: usize) -> Result<&'a [u8], Flaw> {
    payload.split_off(..count).ok_or(Flaw::FieldsCut)
}

pub fn take_byte(payload: &mut &[u8]) -> Result<u8, Flaw> {
    Ok(take_bytes(payload, 1)?[0])
}

pub fn take_number(payload: &mut &[u8]) -> Result<usize, Flaw> {
    Ok(little_endian(take_bytes(payload, 3)?) as usize)
}

/// The number that up to eight bytes make.
pub fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// The most entries in a list.
pub const MAX_ENTRIES: usize = u16::MAX as usize;

/// Writes the head of a list: the number of its entries, in two bytes.
pub fn put_count(payload: &mut Vec<u8>, count: usize) {
    payload.extend(&count.to_le_bytes()[..2]);
}

pub fn take_count(payload: &mut &[u8]) -> Result<usize, Flaw> {
    Ok(little_endian(take_bytes(payload, 2)?) as usize)
}

/// Writes `places` as the gap after `done` and their length, and moves `done` to their end.
pub fn put_places(payload: &mut Vec<u8>, places: &Range<usize>, done: &mut usize) {
    put_number(payload, places.start - *done);
    put_number(payload, places.len());
    *done = places.end;
}

/// The inverse of [`put_places`]. The places must end within `size`.
pub fn take_places(
    payload: &mut &[u8],
    done: &mut usize,
    size: usize,
) -> Result<Range<usize>, Flaw> {
    let start = *done + take_number(payload)?;
    *done = start + take_number(payload)?;
    if *done <= size { Ok(start..*done) } else { Err(Flaw::FilterPlaces) }
}
