//! LZP, the filter for long repeats, which sorting would spread out and code byte by byte.
//!
//! The last few bytes predict a place: where they were last seen. A repeat of what followed there
//! is replaced by an escape byte and its length. The method is Charles Bloom's.

use std::io::Write;
use std::ops::Range;

use bytemuck::cast_slice_mut;

use crate::error::Flaw;
use crate::io::buffer::Buffer;

/// How many bytes predict a place. No place below 8 is ever predicted.
const ORDER: usize = 6;
/// A stored length of 0 means the escape byte itself, and 1 means this many bytes.
const SHORTEST: usize = 32;

/// The hash of the last few bytes. Its table holds the last place that followed such bytes, or 0.
struct ContextHash {
    bits: u32,
}

impl ContextHash {
    fn for_block(size: usize) -> (Self, Buffer) {
        let bits = size.ilog2().clamp(10, 20);
        (Self { bits }, Buffer::new(size_of::<u32>() * (Self { bits }.slots() + 1)))
    }

    /// Only the lowest quarter of the hashes predict a place, so that the table fits the cache.
    #[inline(always)]
    fn slots(&self) -> usize {
        1 << (self.bits - 2)
    }

    /// `recent` has the last bytes, the latest on top.
    #[inline(always)]
    fn slot(&self, recent: u64) -> usize {
        (hash(recent >> (64 - 8 * ORDER)) >> (64 - self.bits)) as usize
    }
}

fn hash(number: u64) -> u64 {
    number.wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// The eight bytes before `end`, the latest on top.
#[inline(always)]
fn before(bytes: &[u8], end: usize) -> u64 {
    bytes[..end].last_chunk().map_or(0, |&eight| u64::from_le_bytes(eight))
}

/// How many bytes `one` and `other` start with alike.
#[inline(always)]
pub fn common_prefix(one: &[u8], other: &[u8]) -> usize {
    let mut len = 0;
    for (a, b) in one.as_chunks().0.iter().zip(other.as_chunks().0) {
        match u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b) {
            0 => len += 8,
            difference => return len + difference.trailing_zeros() as usize / 8,
        }
    }
    len + one[len..].iter().zip(&other[len..]).take_while(|(a, b)| a == b).count()
}

/// Bytes that equal the bytes `distance` places earlier.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Repeat {
    pub places: Range<usize>,
    pub distance: usize,
}

impl Repeat {
    /// Makes the copy in `bytes`. A copy may overlap its source, and what is copied then doubles
    /// each time.
    pub fn make(&self, bytes: &mut [u8]) {
        let source = self.places.start - self.distance;
        let mut place = self.places.start;
        while place < self.places.end {
            let count = (place - source).min(self.places.end - place);
            bytes.copy_within(source..source + count, place);
            place += count;
        }
    }
}

/// How many bytes `repeats` cover.
pub fn coverage(repeats: &[Repeat]) -> usize {
    repeats.iter().map(|repeat| repeat.places.len()).sum()
}

/// The repeats in `bytes` of `least` bytes or more, which is at least [`SHORTEST`].
pub fn find(bytes: &[u8], least: usize) -> Vec<Repeat> {
    /// Above a place, the writer notes a hash of bytes further on. That hash spares the writer a
    /// look at nearly every source that would not match.
    const PLACE: u32 = (1 << 24) - 1;
    const PIECE: usize = 256;
    let (table, mut memory) = ContextHash::for_block(bytes.len());
    let slots: &mut [u32] = cast_slice_mut(&mut memory);
    let mut repeats = Vec::new();
    let mut start = 8;
    let mut offsets = [0u8; PIECE];
    while start + SHORTEST <= bytes.len() {
        // First the places that predict anything, without a branch on each.
        let first = start;
        let mut count = 0;
        start = (first + PIECE).min(bytes.len() + 1 - SHORTEST);
        for (offset, &recent) in bytes[first - 8..start - 1].array_windows().enumerate() {
            offsets[count % PIECE] = offset as u8;
            count += usize::from(table.slot(u64::from_le_bytes(recent)) < table.slots());
        }
        for place in offsets[..count].iter().map(|&offset| first + usize::from(offset)) {
            let check = (hash(before(bytes, place + SHORTEST)) >> 32) as u32 & !PLACE;
            let slot = &mut slots[table.slot(before(bytes, place))];
            let old = std::mem::replace(slot, check | place as u32);
            let source = (old & PLACE) as usize;
            if old & !PLACE == check && source > 0 {
                let len = common_prefix(&bytes[source..], &bytes[place..]);
                if len >= least {
                    start = place + len;
                    repeats.push(Repeat { places: place..start, distance: place - source });
                    break;
                }
            }
        }
    }
    repeats
}

/// Replaces the `repeats` of `bytes`, in `output`. Returns the new length, or `None` if the result
/// does not fit.
pub fn remove(bytes: &[u8], repeats: &[Repeat], escape: u8, output: &mut [u8]) -> Option<usize> {
    let size = output.len();
    let mut room = output;
    let mut done = 0;
    for repeat in repeats.iter().map(|repeat| &repeat.places).chain([&(bytes.len()..bytes.len())]) {
        for literals in bytes[done..repeat.start].split_inclusive(|&byte| byte == escape) {
            room.write_all(literals).ok()?;
            room.write_all(if literals.ends_with(&[escape]) { &[0] } else { &[] }).ok()?;
        }
        if let Some(mut rest) = repeat.len().checked_sub(SHORTEST - 1) {
            room.write_all(&[escape]).ok()?;
            while rest >= 0x80 {
                room.write_all(&[rest as u8 | 0x80]).ok()?;
                rest >>= 7;
            }
            room.write_all(&[rest as u8]).ok()?;
        }
        done = repeat.end;
    }
    Some(size - room.len())
}

/// Fills all of `bytes` from all of `filtered`.
pub fn restore(mut filtered: &[u8], escape: u8, bytes: &mut [u8]) -> Result<(), Flaw> {
    let (table, mut memory) = ContextHash::for_block(bytes.len());
    let slots: &mut [u32] = cast_slice_mut(&mut memory);
    // The hashes that predict nothing share one more slot, which spares a branch.
    let slots = &mut slots[..=table.slots()];
    let mut place = 0;
    let slot_of = |recent: u64| table.slot(recent).min(table.slots());
    loop {
        let (literals, rest) =
            filtered.split_at(memchr::memchr(escape, filtered).unwrap_or(filtered.len()));
        let first = place.max(8);
        let end = place + literals.len();
        bytes.get_mut(place..end).ok_or(Flaw::RepeatSize)?.copy_from_slice(literals);
        let contexts = bytes[..end.saturating_sub(1)].get(first - 8..).unwrap_or_default();
        for (offset, &recent) in contexts.array_windows().enumerate() {
            slots[slot_of(u64::from_le_bytes(recent))] = (first + offset) as u32;
        }
        let [_escape, rest @ ..] = rest else {
            return if end == bytes.len() { Ok(()) } else { Err(Flaw::RepeatSize) };
        };
        (place, filtered) = (end, rest);

        let length = read_length(&mut filtered).ok_or(Flaw::RepeatLength)?;
        let index = if place < 8 { table.slots() } else { slot_of(before(bytes, place)) };
        let source = std::mem::replace(&mut slots[index], place as u32) as usize;
        if length == 0 {
            *bytes.get_mut(place).ok_or(Flaw::RepeatSize)? = escape;
            place += 1;
            continue;
        }
        let end = place + length + SHORTEST - 1;
        if source == 0 || index == table.slots() {
            return Err(Flaw::RepeatSource);
        } else if end > bytes.len() {
            return Err(Flaw::RepeatSize);
        }
        Repeat { places: place..end, distance: place - source }.make(bytes);
        place = end;
    }
}

/// Seven bits a byte, the lowest first, in four bytes at most.
fn read_length(filtered: &mut &[u8]) -> Option<usize> {
    let mut length = 0;
    for shift in [0, 7, 14, 21] {
        let byte = *filtered.split_off_first()?;
        length |= usize::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(length);
        }
    }
    None
}
