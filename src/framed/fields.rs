//! The fields at the start of a payload: single bytes, and numbers of three.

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
