//! Many decoders in step, a tile at a time: the portable form, and the choice of form.
//!
//! A lane may be decoding noise, so it takes the end symbol as one more symbol and only notes it.

use std::sync::Arc;

use super::tile::{INPUT_LIMIT, TILE, TILE_INPUT, Tile, WAYS};
use crate::classic::decode::serial::{Cursor, Decoder};
#[cfg(target_arch = "x86_64")]
use crate::cpu::simd::Simd;
use crate::cpu::simd::prefetch;
use crate::io::bits;
use crate::io::tape::Pages;

/// Whether there is a vector form for `decoder`.
pub fn has_vectors(decoder: &Decoder) -> bool {
    #[cfg(target_arch = "x86_64")]
    if decoder.simd.avx2().is_some() {
        return true;
    }
    let _ = decoder;
    false
}

pub struct LaneDecoder {
    pub decoder: Arc<Decoder>,
    form: Form,
}

enum Form {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(super::avx2::Avx2Decoder),
    #[cfg(target_arch = "x86_64")]
    Avx512(super::avx512::Avx512Decoder),
}

impl LaneDecoder {
    pub fn new(decoder: Arc<Decoder>) -> Self {
        let form = match decoder.simd {
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512(proof) if decoder.total() > 1 => {
                Form::Avx512(super::avx512::Avx512Decoder::new(&decoder, proof))
            }
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2(proof) => Form::Avx2(super::avx2::Avx2Decoder::new(&decoder, proof)),
            _ => Form::Portable,
        };
        Self { decoder, form }
    }

    /// Decodes a tile in each of the first `lanes` lanes, and may disturb the others.
    ///
    /// A lane whose cursor ends up past the end of `pages` has decoded stale input.
    pub fn decode(&self, pages: &Pages, tile: &mut Tile, lanes: usize, in_vectors: bool) {
        for (cursor, input) in tile.cursors.iter().zip(&mut tile.input).take(lanes) {
            let bytes = pages.at(cursor.bit / 8);
            match bytes.first_chunk::<TILE_INPUT>() {
                Some(bytes) => input[..TILE_INPUT].copy_from_slice(bytes),
                None => _ = pages.copy(cursor.bit / 8, &mut input[..TILE_INPUT]),
            }
            let next = bytes.as_ptr().wrapping_add(TILE_INPUT);
            (0..TILE).step_by(64).for_each(|line| prefetch(next.wrapping_add(line)));
        }
        match &self.form {
            _ if !in_vectors => {}
            Form::Portable => {}
            #[cfg(target_arch = "x86_64")]
            Form::Avx2(kernel) => return kernel.decode(tile, lanes),
            #[cfg(target_arch = "x86_64")]
            Form::Avx512(kernel) => return kernel.decode(tile, lanes),
        }
        for first in (0..lanes).step_by(WAYS) {
            self.decoder.simd.vectorize(
                #[inline(always)]
                || match lanes - first {
                    1 => self.interleave::<1>(tile, first),
                    2 => self.interleave::<2>(tile, first),
                    3 => self.interleave::<3>(tile, first),
                    _ => self.interleave::<WAYS>(tile, first),
                },
            );
        }
    }

    /// One decoder waits on its division most of the time. A few together fill the gaps.
    #[inline(always)]
    fn interleave<const N: usize>(&self, tile: &mut Tile, first: usize) {
        let decoder = &*self.decoder;
        let (slots, owners) = (&decoder.slots[..], &decoder.owners[..decoder.slots.len()]);
        let (inputs, outputs) = (&tile.input[first..][..N], &mut tile.output[first..][..N]);
        let before: [Cursor; N] = std::array::from_fn(|way| tile.cursors[first + way]);
        let mut cursors = before.map(|cursor| Cursor { bit: cursor.bit % 8, ..cursor });
        let met_end = &mut tile.met_end[first..][..N];
        met_end.fill(false);
        #[expect(clippy::needless_range_loop, reason = "each lane has its own row")]
        for column in 0..TILE {
            for (way, cursor) in cursors.iter_mut().enumerate() {
                let target = decoder.target(cursor);
                if target >= slots.len() - 1 {
                    std::hint::cold_path();
                    met_end[way] = true;
                }
                outputs[way][column] = owners[target];
                cursor.remove(
                    slots[target],
                    bits::peek(&inputs[way], cursor.bit as usize % (8 * INPUT_LIMIT)),
                );
            }
        }
        for (way, cursor) in cursors.into_iter().enumerate() {
            tile.cursors[first + way] =
                Cursor { bit: before[way].bit / 8 * 8 + cursor.bit, ..cursor };
        }
    }
}
