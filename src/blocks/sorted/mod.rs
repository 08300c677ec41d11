//! Sorted blocks: filters, the Burrows-Wheeler transform, and an adaptive arithmetic coder.
//!
//! `docs/sorted-format.md` specifies them. This file has the order of the steps and the fields.

mod alphabet;
mod bcj;
mod bwt;
mod copies;
mod filters;
mod lzp;
mod model;
mod noise;
mod range;
mod slices;
mod tables;
#[cfg(all(test, feature = "sort"))]
mod tests;
mod vector;

use alphabet::Alphabet;
use bytemuck::cast_slice_mut;
use filters::{Filters, REPEATS};
use lzp::Repeat;
pub use noise::is_noise;
use slices::CodedSlice;

use crate::blocks::fields::{put_number, take_byte, take_number};
use crate::cpu::engine::Engine;
use crate::cpu::histogram;
use crate::cpu::threads::Threads;
use crate::error::Flaw;
use crate::io::buffer::Buffer;

const MAX_SLICES: usize = 16;

/// The shortest repeats that are removed. Short ones pay in source code and prose, but they break
/// up the patterns of logs and tables. In a large block, a sample of this size decides.
const EAGER: usize = 40;
const CAUTIOUS: usize = 128;
const SAMPLE: usize = 128 << 10;

/// The payload for `data`. `None` if `data` cannot be sorted: without the feature, or without
/// memory.
pub fn pack(data: &[u8], engine: Engine) -> Option<Vec<u8>> {
    let mut payload = vec![0];
    let mut text = Buffer::new(data.len());
    let mut scratch = Buffer::new(size_of::<i32>() * data.len());
    let len = filters::apply(data, CAUTIOUS, &mut text, &mut scratch, &mut payload, engine.simd);
    let least = shortest_repeat(&text[..len], Engine { threads: Threads::ONE, ..engine })?;
    sort(&mut text[..len], least, scratch, payload, engine)
}

/// From which length on the repeats of `text` should be removed.
fn shortest_repeat(text: &[u8], engine: Engine) -> Option<usize> {
    if text.len() < 8 * SAMPLE {
        return Some(CAUTIOUS);
    }
    let sample = &text[text.len() / 2..][..SAMPLE];
    if worthwhile_repeats(sample, EAGER).is_none() {
        return Some(CAUTIOUS);
    }
    let size_with = |least| {
        let scratch = Buffer::new(size_of::<i32>() * SAMPLE);
        Some(sort(&mut sample.to_vec(), least, scratch, vec![0], engine)?.len())
    };
    Some(if size_with(EAGER)? < size_with(CAUTIOUS)? { EAGER } else { CAUTIOUS })
}

/// The repeats from `least` bytes on, unless they are too few to be worth the time to restore them.
fn worthwhile_repeats(bytes: &[u8], least: usize) -> Option<Vec<Repeat>> {
    Some(lzp::find(bytes, least)).filter(|repeats| lzp::coverage(repeats) > bytes.len() / 100)
}

/// Completes `payload` with `text`, less its repeats from `least` bytes on. `scratch` is four times
/// as long.
fn sort(
    mut text: &mut [u8],
    least: usize,
    mut scratch: Buffer,
    mut payload: Vec<u8>,
    engine: Engine,
) -> Option<Vec<u8>> {
    let shortened = worthwhile_repeats(text, least).and_then(|repeats| {
        let counts = histogram::count(text, engine.simd);
        let escape = (0..=255).min_by_key(|&byte| counts[usize::from(byte)])?;
        Some((escape, lzp::remove(text, &repeats, escape, &mut scratch[..text.len()])?))
    });
    if let Some((escape, len)) = shortened {
        payload[0] |= REPEATS;
        payload.push(escape);
        put_number(&mut payload, len);
        text = &mut text[..len];
        text.copy_from_slice(&scratch[..len]);
    }
    let len = text.len();
    let rows = bwt::forward(text, cast_slice_mut(&mut scratch))?;
    drop(scratch);
    rows.into_iter().for_each(|row| put_number(&mut payload, row as usize));

    let alphabet = Alphabet::write(&histogram::count(text, engine.simd), &mut payload);
    let count = 1 << [256 << 10, 2 << 20].iter().filter(|&&from| len >= from).count();
    let sizes = slices::cut(text, count);
    put_slices(&mut payload, &sizes, slices::encode(text, &sizes, &alphabet, engine));
    Some(payload)
}

fn put_slices(payload: &mut Vec<u8>, sizes: &[usize], slices: Vec<Vec<range::Word32>>) {
    payload.push(sizes.len() as u8);
    for (&size, words) in sizes.iter().zip(&slices).take(sizes.len() - 1) {
        put_number(payload, size);
        put_number(payload, words.len());
    }
    payload.reserve_exact(slices.iter().map(|words| words.as_flattened().len()).sum());
    slices.into_iter().for_each(|words| payload.extend(words.as_flattened()));
}

/// The fields that come before the slices' fields.
struct SortedFields<'a> {
    filters: Filters<'a>,
    /// Only with repeats.
    escape: Option<u8>,
    /// The number of sorted bytes.
    len: usize,
    rows: Vec<u32>,
    alphabet: Box<Alphabet>,
}

impl<'a> SortedFields<'a> {
    /// Takes the fields of a block of `size` bytes off the front of `payload`.
    fn take(payload: &mut &'a [u8], size: usize) -> Result<Self, Flaw> {
        let bits = take_byte(payload)?;
        let filters = Filters::read(bits, payload, size)?;
        let (escape, len) = match bits & REPEATS {
            0 => (None, filters.literals),
            _ => (Some(take_byte(payload)?), take_number(payload)?),
        };
        if !(1..=filters.literals).contains(&len) {
            return Err(Flaw::SortedSize);
        }
        let row = |_| take_number(payload).map(|row| row as u32);
        let rows = (0..len.div_ceil(bwt::stride(len))).map(row).collect::<Result<_, _>>()?;
        Ok(Self { filters, escape, len, rows, alphabet: Alphabet::read(payload)? })
    }
}

/// Checks the first fields of a block of `size` bytes, which is quick.
pub fn check_fields(mut payload: &[u8], size: usize) -> Result<(), Flaw> {
    let SortedFields { len, rows, .. } = SortedFields::take(&mut payload, size)?;
    check_rows(&rows, len)
}

fn check_rows(rows: &[u32], len: usize) -> Result<(), Flaw> {
    let is_in_range = |&row: &u32| (1..=len).contains(&(row as usize));
    if rows.iter().all(is_in_range) { Ok(()) } else { Err(Flaw::StartRow) }
}

/// Fills `data`. Returns how many bytes of `payload` are fields, and not words.
pub fn unpack(payload: &[u8], data: &mut [u8], engine: Engine) -> Result<usize, Flaw> {
    let rest = &mut &payload[..];
    let SortedFields { filters, escape, len, rows, alphabet } =
        SortedFields::take(rest, data.len())?;
    let text = &mut data[..len];
    let slices = take_slices(rest, text)?;
    slices::decode(slices, &alphabet, engine)?;

    check_rows(&rows, len)?;
    let mut scratch = Buffer::new(size_of::<u32>() * (len + 2));
    bwt::inverse(text, &rows, cast_slice_mut(&mut scratch), engine)?;
    if let Some(escape) = escape {
        scratch[..len].copy_from_slice(text);
        lzp::restore(&scratch[..len], escape, &mut data[..filters.literals])?;
    }
    drop(scratch);
    filters.undo(data, engine.simd)?;
    Ok(payload.len() - rest.len())
}

/// Takes the fields of the slices, and shares out `bytes` and the words that follow among them.
fn take_slices<'a, 'payload: 'a>(
    payload: &mut &'payload [u8],
    mut bytes: &'a mut [u8],
) -> Result<Vec<CodedSlice<'a>>, Flaw> {
    let count = usize::from(take_byte(payload)?);
    if !(1..=MAX_SLICES).contains(&count) {
        return Err(Flaw::Slices);
    }
    let lens = (1..count).map(|_| Ok((take_number(payload)?, take_number(payload)?)));
    let lens: Vec<(usize, usize)> = lens.collect::<Result<_, _>>()?;
    let (mut words, []) = payload.as_chunks() else { return Err(Flaw::PartOfAWord) };
    let mut slices = Vec::new();
    for (size, len) in lens {
        let bytes = bytes.split_off_mut(..size).ok_or(Flaw::SliceBytes)?;
        let words = words.split_off(..len).ok_or(Flaw::SliceWords)?;
        slices.push(CodedSlice { bytes, words });
    }
    slices.push(CodedSlice { bytes, words });
    let has_an_empty_one = slices.iter().any(|slice| slice.bytes.is_empty());
    if has_an_empty_one { Err(Flaw::EmptySlice) } else { Ok(slices) }
}
