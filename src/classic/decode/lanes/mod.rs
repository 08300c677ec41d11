//! Many decoders in step, a tile at a time: the portable form, and the choice of form.
//!
//! A lane may be decoding noise, so a lane only notes an end symbol, and goes on.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
pub mod tile;

use std::sync::Arc;

use self::tile::{DecoderTile, INPUT_LIMIT, TILE, TILE_INPUT};
use super::registers::{Cursor, DecoderRegisters, Divide, PER_REFILL};
use super::serial::SerialDecoder;
#[cfg(target_arch = "x86_64")]
use crate::cpu::simd::Simd;
use crate::cpu::simd::prefetch;
use crate::io::bits;
use crate::io::tape::Pages;

pub struct LaneDecoder {
    pub decoder: Arc<SerialDecoder>,
    form: DecoderKernel,
}

enum DecoderKernel {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2Decoder),
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512Decoder),
}

impl LaneDecoder {
    pub fn new(decoder: Arc<SerialDecoder>) -> Self {
        let form = match decoder.simd {
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512(proof) if decoder.total() > 1 => {
                DecoderKernel::Avx512(avx512::Avx512Decoder::new(&decoder, proof))
            }
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2(proof) => DecoderKernel::Avx2(avx2::Avx2Decoder::new(&decoder, proof)),
            _ => DecoderKernel::Portable,
        };
        Self { decoder, form }
    }

    pub fn has_vectors(&self) -> bool {
        !matches!(self.form, DecoderKernel::Portable)
    }

    /// Decodes a tile in each of the first `lanes` lanes, and may disturb the others.
    ///
    /// A lane whose cursor ends up past the end of `pages` has decoded stale input.
    pub fn decode(&self, pages: &Pages, tile: &mut DecoderTile, lanes: usize, in_vectors: bool) {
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
            DecoderKernel::Portable => {}
            #[cfg(target_arch = "x86_64")]
            DecoderKernel::Avx2(kernel) => return kernel.decode(tile, lanes),
            #[cfg(target_arch = "x86_64")]
            DecoderKernel::Avx512(kernel) => return kernel.decode(tile, lanes),
        }
        let decoder = &*self.decoder;
        decoder.simd.vectorize(
            #[inline(always)]
            || match decoder.table() {
                Some(table) => in_scalars(decoder, tile, lanes, table),
                None => in_scalars(decoder, tile, lanes, decoder.division()),
            },
        );
    }

    /// A tile's states are not kept, so this finds them again from the symbols of `lane`. It moves
    /// `cursor` from the tile's start to the first state at the bit `limit` or later, which must
    /// lie within the tile. Returns the number of symbols on the way.
    pub fn retrace(
        &self,
        tile: &DecoderTile,
        lane: usize,
        cursor: &mut Cursor,
        limit: u64,
    ) -> usize {
        let origin = cursor.origin();
        let mut state = *cursor;
        let mut symbols = 0;
        self.decoder.simd.vectorize(
            #[inline(always)]
            || {
                while state.bit < limit {
                    let unread = bits::peek(&tile.input[lane], (state.bit - origin) as usize);
                    let byte = tile.output[lane][symbols];
                    state.remove(self.decoder.bounds[usize::from(byte)], unread);
                    symbols += 1;
                }
            },
        );
        *cursor = state;
        symbols
    }
}

/// One decoder waits on its own last result most of the time. Several in turn fill the gaps.
#[inline(always)]
fn in_scalars(decoder: &SerialDecoder, tile: &mut DecoderTile, lanes: usize, divide: impl Divide) {
    let byte_slots = &decoder.slots[..decoder.slots.len() - 1];
    let owners = &decoder.owners[..byte_slots.len()];
    let mut all = tile.cursors.map(|cursor| DecoderRegisters::new(&cursor, decoder.total()));
    let all = &mut all[..lanes];
    tile.met_end.fill(false);
    for column in 0..TILE {
        if column % PER_REFILL == 0 {
            all.iter_mut().zip(&tile.input).for_each(|(it, input)| it.refill::<INPUT_LIMIT>(input));
        }
        for (lane, registers) in all.iter_mut().enumerate() {
            tile.output[lane][column] = match registers.take(byte_slots, divide) {
                Some(target) => owners[target],
                None => {
                    std::hint::cold_path();
                    registers.take(&decoder.slots, divide);
                    tile.met_end[lane] = true;
                    0
                }
            };
        }
    }
    for (cursor, registers) in tile.cursors.iter_mut().zip(all) {
        *cursor = registers.cursor(cursor.origin());
    }
}
