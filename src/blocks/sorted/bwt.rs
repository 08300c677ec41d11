//! The Burrows-Wheeler transform (BWT).
//!
//! Sort all suffixes of a text, the empty one first: those are the *rows*. The transform is the
//! byte before each suffix, leaving out the row of the whole text. Bytes in like contexts then
//! stand together.

use crate::cpu::engine::Engine;
use crate::cpu::simd::prefetch;
use crate::cpu::{histogram, pool};
use crate::error::Flaw;

/// The bytes that each chain makes before they are copied to their place.
const TILE: usize = 192;

/// The rows of the suffixes that start at multiples of the stride are stored: 64 at most.
pub fn stride(len: usize) -> usize {
    (len.next_power_of_two() / 64).max(32 << 10)
}

/// Transforms `text` in place, and returns the stored rows. `scratch` has an entry for each byte.
#[cfg(feature = "sort")]
pub fn forward(text: &mut [u8], scratch: &mut [i32]) -> Option<Vec<u32>> {
    use libsais::bwt::{AuxIndicesSamplingRate, BwtConstruction};
    let stride = stride(text.len());
    let mut rows = vec![0; text.len().div_ceil(stride)];
    BwtConstruction::replace_text(text)
        .with_borrowed_temporary_array_buffer(scratch)
        .single_threaded()
        .with_aux_indices_in_buffer(AuxIndicesSamplingRate::new(stride as i32), &mut rows)
        .run()
        .ok()?;
    Some(rows.into_iter().map(i32::cast_unsigned).collect())
}

#[cfg(not(feature = "sort"))]
pub fn forward(_text: &mut [u8], _scratch: &mut [i32]) -> Option<Vec<u32>> {
    None
}

/// Turns `bytes` back into the text. `links` has two entries more than `bytes`, and each of `rows`
/// is from 1 to the length.
///
/// Each row's link holds the row's first byte, and the row of the suffix after that byte. Following
/// one chain of links would wait on memory at every step, so a chain from each stored row is
/// followed in turn.
pub fn inverse(
    bytes: &mut [u8],
    rows: &[u32],
    links: &mut [u32],
    engine: Engine,
) -> Result<(), Flaw> {
    let len = bytes.len();
    let mut next = histogram::count(bytes, engine.simd);
    next.iter_mut().fold(1, |start, entry| start + std::mem::replace(entry, start));
    let (above, below) = bytes.split_at(rows[0] as usize);
    for (first, bytes) in [(0, above), (rows[0] + 1, below)] {
        for (row, &byte) in (first..).zip(bytes) {
            let slot = &mut next[usize::from(byte)];
            links[*slot as usize] = row << 8 | u32::from(byte);
            *slot += 1;
        }
    }
    // A chain that gets to the empty suffix too soon falls into a row that it cannot leave.
    let trap = (len as u32 + 1) << 8;
    (links[0], links[len + 1]) = (trap, trap);

    let stride = stride(len);
    let mut ends = rows.to_vec();
    let each = rows.len().div_ceil(engine.threads.for_jobs(rows.len().div_ceil(16))).max(16);
    let parts = ends.chunks_mut(each).zip(bytes.chunks_mut(each * stride));
    pool::share(engine.threads, parts, |(rows, text)| follow(links, rows, text, stride));
    // If each chain ends where the next starts, they are one path through every row. Only a true
    // transform has such a path.
    if ends.iter().eq(rows[1..].iter().chain(&[0])) { Ok(()) } else { Err(Flaw::NoTransform) }
}

/// Moves each of `rows` through its `stride` bytes of `text`. The last row may have fewer bytes.
fn follow(links: &[u32], rows: &mut [u32], text: &mut [u8], stride: usize) {
    let mut tile = vec![[0; TILE]; rows.len()];
    let last_len = text.len() - (rows.len() - 1) * stride;
    let mut done = 0;
    while done < stride.min(text.len()) {
        let (chains, end) =
            if done < last_len { (rows.len(), last_len) } else { (rows.len() - 1, stride) };
        let count = TILE.min(end - done);
        for column in 0..count {
            for (row, bytes) in rows[..chains].iter_mut().zip(&mut tile) {
                let link = links[*row as usize];
                (*row, bytes[column]) = (link >> 8, link as u8);
                prefetch(links.as_ptr().wrapping_add(*row as usize));
            }
        }
        for (part, bytes) in text.chunks_mut(stride).zip(&tile[..chains]) {
            part[done..done + count].copy_from_slice(&bytes[..count]);
        }
        done += count;
    }
}
