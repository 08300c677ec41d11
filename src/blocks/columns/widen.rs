//! Reading and writing the words of a column, in their own width or as 64-bit numbers.

use super::layout::Shape;
use super::word::{Word, with_width};
use crate::cpu::simd::Simd;

/// The `count` words of the column that starts where `bytes` does.
#[derive(Clone, Copy)]
pub struct ColumnView<'a> {
    pub shape: Shape,
    pub bytes: &'a [u8],
    pub count: usize,
}

impl<'a> ColumnView<'a> {
    /// All of `bytes`, as little-endian words side by side.
    pub fn packed(width: usize, bytes: &'a [u8]) -> Self {
        Self { shape: Shape::packed(width), bytes, count: bytes.len() / width }
    }

    /// Fills `words` from word `first` on.
    pub fn read(self, first: usize, words: &mut [u64]) {
        with_width!(self.shape.width, read_as(self, first, words));
    }

    /// As [`read`](Self::read), for many words.
    pub fn read_in_vectors(self, first: usize, words: &mut [u64], simd: Simd) {
        simd.vectorize(
            #[inline(always)]
            || with_width!(self.shape.width, read_as(self, first, words)),
        );
    }

    /// All the words. They are copied to `room`, which is just long enough, if need be.
    pub fn words(self, room: &'a mut [u64]) -> &'a [u64] {
        if is_native(self.shape)
            && let Ok(words) = bytemuck::try_cast_slice(&self.bytes[..8 * self.count])
        {
            return words;
        }
        self.read(0, room);
        room
    }
}

/// Whether the words of `shape` lie as this processor's 64-bit numbers do.
pub fn is_native(shape: Shape) -> bool {
    shape.width == 8 && shape.record == 8 && shape.big_endian == cfg!(target_endian = "big")
}

/// Writes the low bytes of `words` to the column that starts where `bytes` does.
pub fn write_words(shape: Shape, words: &[u64], bytes: &mut [u8]) {
    with_width!(shape.width, write_as(shape, words, bytes));
}

/// `words` side by side, little-endian, in `width` bytes each.
pub fn pack_words(width: usize, words: &[u64]) -> Vec<u8> {
    let mut bytes = vec![0; width * words.len()];
    write_words(Shape::packed(width), words, &mut bytes);
    bytes
}

#[inline(always)]
fn read_as<W: Word>(column: ColumnView<'_>, first: usize, words: &mut [u64]) {
    let bytes = column.bytes.get(first * column.shape.record..).unwrap_or_default();
    load(column.shape, bytes, words, W::get);
}

fn write_as<W: Word>(shape: Shape, words: &[u64], bytes: &mut [u8]) {
    store(shape, words, bytes, W::cut);
}

/// Fills `words` from the column that starts where `bytes` does, passing each through `convert`.
#[inline(always)]
pub fn load<W: Word, T>(shape: Shape, bytes: &[u8], words: &mut [T], convert: impl Fn(W) -> T) {
    // With a constant stride, the compiler uses vectors.
    if shape.record == W::WIDTH {
        for (word, bytes) in words.iter_mut().zip(bytes.chunks_exact(W::WIDTH)) {
            *word = convert(W::read(bytes, shape.big_endian));
        }
    } else {
        for (place, word) in words.iter_mut().enumerate() {
            *word = convert(W::read(&bytes[place * shape.record..], shape.big_endian));
        }
    }
}

/// The inverse of [`load`].
#[inline(always)]
pub fn store<W: Word, T: Copy>(shape: Shape, words: &[T], bytes: &mut [u8], cut: impl Fn(T) -> W) {
    if shape.record == W::WIDTH {
        for (&word, bytes) in words.iter().zip(bytes.chunks_exact_mut(W::WIDTH)) {
            cut(word).write(bytes, shape.big_endian);
        }
    } else {
        for (place, &word) in words.iter().enumerate() {
            cut(word).write(&mut bytes[place * shape.record..], shape.big_endian);
        }
    }
}
