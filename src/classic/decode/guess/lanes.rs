//! Many decoders in step, a tile at a time: the portable form, and the choice of form.
//!
//! A lane may be decoding noise, so it takes the end symbol as one more symbol and only notes it.

use std::sync::Arc;

use super::tile::{LANES, TILE, TILE_INPUT, Tile};
use crate::classic::decode::serial::{Cursor, Decoder};
use crate::cpu::simd::Avx2;
use crate::io::bits;
use crate::io::tape::Pages;

/// What a kernel's work costs, where a symbol of the serial decoder costs 1. These only steer.
#[derive(Clone, Copy)]
pub struct Costs {
    /// One symbol, with enough lanes to keep the processor busy.
    pub symbol: f64,
    /// One symbol in every lane, however few they are.
    pub step: f64,
}

impl Costs {
    /// One symbol in each of `lanes` lanes.
    pub fn of_step(self, lanes: usize) -> f64 {
        self.step.max(self.symbol * lanes as f64)
    }
}

pub struct Kernel {
    pub decoder: Arc<Decoder>,
    #[cfg(target_arch = "x86_64")]
    vector: Option<super::avx2::Kernel>,
}

impl Kernel {
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
    pub fn new(decoder: Arc<Decoder>, avx2: Option<Avx2>) -> Self {
        Self {
            #[cfg(target_arch = "x86_64")]
            vector: avx2.map(|proof| super::avx2::Kernel::new(&decoder, proof)),
            decoder,
        }
    }

    pub fn costs(&self) -> Costs {
        #[cfg(target_arch = "x86_64")]
        if self.vector.is_some() {
            return Costs { symbol: 0.18, step: 3.3 };
        }
        Costs { symbol: 0.55, step: 2.2 }
    }

    /// Decodes a tile in each of the first `lanes` lanes, and may disturb the others.
    ///
    /// A lane whose cursor ends up past the end of `pages` has decoded stale input.
    pub fn decode(&self, pages: &Pages, tile: &mut Tile, lanes: usize) {
        for (cursor, input) in tile.cursors.iter().zip(&mut tile.input).take(lanes) {
            pages.copy(cursor.bit / 8, &mut input[..TILE_INPUT]);
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(vector) = &self.vector {
            return vector.decode(tile, lanes);
        }
        self.interleave(tile, lanes);
    }

    /// One decoder waits on its division most of the time. A few together fill the gaps.
    fn interleave(&self, tile: &mut Tile, lanes: usize) {
        const WAYS: usize = 4;
        let decoder = &*self.decoder;
        for first in (0..lanes.min(LANES)).step_by(WAYS) {
            let before: [Cursor; WAYS] = std::array::from_fn(|way| tile.cursors[first + way]);
            let mut cursors = before.map(|cursor| Cursor { bit: cursor.bit % 8, ..cursor });
            let mut highest = [0; WAYS];
            for column in 0..TILE {
                for (way, cursor) in cursors.iter_mut().enumerate() {
                    let target = decoder.target(cursor);
                    highest[way] = target.max(highest[way]);
                    tile.output[first + way][column] = decoder.owners[target];
                    cursor.remove(
                        decoder.slots[target],
                        bits::peek(&tile.input[first + way], cursor.bit as usize),
                    );
                }
            }
            for (way, cursor) in cursors.into_iter().enumerate() {
                tile.cursors[first + way] =
                    Cursor { bit: before[way].bit / 8 * 8 + cursor.bit, ..cursor };
                tile.met_end[first + way] = highest[way] + 1 == decoder.owners.len();
            }
        }
    }
}
