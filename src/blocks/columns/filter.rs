//! The filter for one column. Forward, the filter loads the words, masks the common value,
//! subtracts the predictions and splits the residuals into planes.

use std::convert::identity;

use bytemuck::{cast_slice, cast_slice_mut};

use super::layout::{Column, Shape};
use super::mask::{self, count_kept};
use super::predict::{self, PAST, Predictor, TILE, TilePlace};
use super::shuffle;
use super::widen::{ColumnView, load, store};
use super::word::{Word, with_width};
use crate::cpu::simd::Simd;

/// Filters columns. The memory is kept from column to column.
#[derive(Default)]
pub struct Filter {
    pub simd: Simd,
    words: Vec<u64>,
    residuals: Vec<u64>,
}

impl Filter {
    pub fn new(simd: Simd) -> Self {
        Self { simd, words: Vec::new(), residuals: Vec::new() }
    }

    /// Any mask goes to the start of `output`, and the planes follow. Returns the length of a
    /// plane.
    pub fn forward(&mut self, source: ColumnView<'_>, column: Column, output: &mut [u8]) -> usize {
        self.simd.vectorize(
            #[inline(always)]
            || with_width!(source.shape.width, forward(self, source, column, output)),
        )
    }

    /// Writes the words of a column to `bytes`.
    pub fn inverse(&mut self, shape: Shape, filtered: Filtered<'_>, bytes: &mut [u8]) {
        self.simd.vectorize(
            #[inline(always)]
            || with_width!(shape.width, inverse(self, shape, filtered, bytes)),
        );
    }
}

/// What the filter has made of `count` words. The planes have a byte for each bit that is clear in
/// `mask`, which is empty for an unmasked column.
#[derive(Clone, Copy)]
pub struct Filtered<'a> {
    pub column: Column,
    pub count: usize,
    pub mask: &'a [u8],
    pub planes: &'a [&'a [u8]],
}

/// Whether the shuffle is the only step, and can work straight from the bytes, as for model
/// weights.
fn is_direct(shape: Shape, column: Column) -> bool {
    let needs_no_past = matches!(column.predictor, Predictor::None | Predictor::Rotate);
    let is_packed = shape.record == shape.width && shape.width != 3 && !shape.big_endian;
    needs_no_past && is_packed && column.common.is_none()
}

/// The first `len` words of `memory`.
fn room<W: Word>(memory: &mut Vec<u64>, len: usize) -> &mut [W] {
    memory.resize(memory.len().max((len * size_of::<W>()).div_ceil(8)), 0);
    &mut cast_slice_mut(memory)[..len]
}

/// The words of the current tile, behind as many earlier ones as a predictor may look at.
struct Window<'a, W> {
    words: &'a mut [W],
    reach: usize,
    /// Where the current tile ends.
    end: usize,
}

impl<'a, W: Word> Window<'a, W> {
    /// Before the first word of a column stand zeros.
    #[inline(always)]
    fn new(memory: &'a mut Vec<u64>, row: usize) -> Self {
        let reach = PAST.max(row + 1);
        let words = room(memory, 2 * reach + 4 * TILE);
        words[..reach].fill(W::cut(0));
        Self { words, reach, end: reach }
    }

    /// Moves on to a tile of `len` words. Returns the words up to the tile's end, and the tile's
    /// start among them.
    #[inline(always)]
    fn next(&mut self, len: usize) -> (&mut [W], usize) {
        if self.end + len > self.words.len() {
            self.words.copy_within(self.end - self.reach..self.end, 0);
            self.end = self.reach;
        }
        self.end += len;
        (&mut self.words[..self.end], self.end - len)
    }
}

#[inline(always)]
fn forward<W: Word>(
    filter: &mut Filter,
    ColumnView { shape, bytes, count }: ColumnView<'_>,
    column: Column,
    output: &mut [u8],
) -> usize {
    let (mask, output) = output.split_at_mut(column.mask_len(count));
    if is_direct(shape, column) {
        let words = &bytes[..count * W::WIDTH];
        match column.predictor {
            Predictor::Rotate => shuffle::split::<W, true>(words, output, count, 0, filter.simd),
            _ => shuffle::split::<W, false>(words, output, count, 0, filter.simd),
        }
        return count;
    }
    if let Some(common) = column.common {
        for (index, mask) in mask.chunks_mut(TILE / 8).enumerate() {
            let words: &mut [W] = room(&mut filter.residuals, TILE.min(count - index * TILE));
            load(shape, &bytes[index * TILE * shape.record..], words, identity);
            mask::mark(words, W::cut(common), mask);
        }
    }
    let kept = count_kept(mask, count);
    let row = shape.row.min(count);
    let mut window = Window::<W>::new(&mut filter.words, row);
    let mut done = 0;
    for first in (0..count).step_by(TILE) {
        let (words, start) = window.next(TILE.min(count - first));
        let mask = mask.get(first / 8..).unwrap_or_default();
        load(shape, &bytes[first * shape.record..], &mut words[start..], identity);
        mask::hold(&mut words[start - 1..], mask);
        let residuals = room(&mut filter.residuals, words.len() - start);
        predict::subtract(column.predictor, TilePlace { row, first, start }, words, residuals);
        let residuals = mask::gather(residuals, mask);
        to_or_from_little_endian(residuals);
        shuffle::split::<W, false>(cast_slice(residuals), output, kept, done, filter.simd);
        done += residuals.len();
    }
    kept
}

#[inline(always)]
fn inverse<W: Word>(filter: &mut Filter, shape: Shape, filtered: Filtered<'_>, bytes: &mut [u8]) {
    let Filtered { column, count, mask, planes } = filtered;
    if is_direct(shape, column) {
        let words = &mut bytes[..count * W::WIDTH];
        return match column.predictor {
            Predictor::Rotate => shuffle::merge::<W, true>(planes, 0, words, filter.simd),
            _ => shuffle::merge::<W, false>(planes, 0, words, filter.simd),
        };
    }
    let row = shape.row.min(count);
    let mut window = Window::<W>::new(&mut filter.words, row);
    let mut done = 0;
    for first in (0..count).step_by(TILE) {
        let len = TILE.min(count - first);
        let mask = mask.get(first / 8..(first + len).div_ceil(8)).unwrap_or_default();
        let (words, start) = window.next(len);
        let kept = count_kept(mask, len);
        let residuals = &mut words[start + len - kept..];
        shuffle::merge::<W, false>(planes, done, cast_slice_mut(residuals), filter.simd);
        to_or_from_little_endian(residuals);
        done += kept;

        let tile = TilePlace { row, first, start };
        let bytes = &mut bytes[first * shape.record..];
        let Some(common) = column.common.filter(|_| kept < len) else {
            predict::add(column.predictor, tile, words, &[]);
            store(shape, &words[start..], bytes, identity);
            continue;
        };
        mask::scatter(&mut words[start..], len - kept, mask);
        predict::add(column.predictor, tile, words, mask);
        let unmasked = room(&mut filter.residuals, len);
        unmasked.copy_from_slice(&words[start..]);
        mask::set_masked(unmasked, W::cut(common), mask);
        store(shape, unmasked, bytes, identity);
    }
}

/// The shuffle takes little-endian words, whatever the processor has.
#[inline(always)]
fn to_or_from_little_endian<W: Word>(words: &mut [W]) {
    if cfg!(target_endian = "big") {
        words.iter_mut().for_each(|word| bytemuck::bytes_of_mut(word).reverse());
    }
}
