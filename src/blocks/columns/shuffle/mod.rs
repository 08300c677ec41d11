//! The shuffle: from little-endian words to byte planes, and back.
//!
//! A word of three bytes takes the room of four here. The compiler turns each loop into vectors.
//! Where vectors can permute bytes, moving single bytes gives the fastest code. Elsewhere the plain
//! form does, which shifts whole words.

#[cfg(target_arch = "x86_64")]
mod avx2;

use super::word::Word;
use crate::cpu::simd::Simd;

/// Puts byte `i` of each word of `bytes` into plane `i`, from place `at` on. `output` has the
/// planes side by side, each of `len` bytes. With `ROTATE`, a word is first turned left by one bit:
/// each byte takes in the top bit of the byte below, and the lowest byte that of the highest.
#[inline(always)]
pub fn split<W: Word, const ROTATE: bool>(
    bytes: &[u8],
    mut output: &mut [u8],
    len: usize,
    at: usize,
    simd: Simd,
) {
    let count = bytes.len() / size_of::<W>();
    let mut planes: [&mut [u8]; 8] = Default::default();
    for plane in &mut planes[..W::WIDTH] {
        *plane = &mut output.split_off_mut(..len).expect("the planes fit")[at..][..count];
    }
    if matches!(simd, Simd::Portable) {
        for (place, word) in (0..count).zip(bytes.chunks_exact(size_of::<W>())) {
            let word = W::read(word, false);
            let word = if ROTATE { word.turned_left() } else { word };
            (0..W::WIDTH).for_each(|n| planes[n][place] = (word.get() >> (8 * n)) as u8);
        }
        return;
    }
    let done = match simd {
        #[cfg(target_arch = "x86_64")]
        _ if let Some(proof) = simd.avx2() => avx2::split::<W, ROTATE>(proof, bytes, &mut planes),
        _ => 0,
    };
    let words = (done..count).zip(bytes[done * size_of::<W>()..].chunks_exact(size_of::<W>()));
    for (place, word) in words {
        for n in 0..W::WIDTH {
            let below = word[(n + W::WIDTH - 1) % W::WIDTH];
            planes[n][place] = if ROTATE { word[n] << 1 | below >> 7 } else { word[n] };
        }
    }
}

/// Fills `bytes` from `planes`, from place `at` on. The inverse of [`split`].
#[inline(always)]
pub fn merge<W: Word, const ROTATE: bool>(
    planes: &[&[u8]],
    at: usize,
    bytes: &mut [u8],
    simd: Simd,
) {
    let count = bytes.len() / size_of::<W>();
    let planes: [&[u8]; 8] = std::array::from_fn(|n| &planes[n % W::WIDTH][at..][..count]);
    let words = (0..count).zip(bytes.chunks_exact_mut(size_of::<W>()));
    if matches!(simd, Simd::Portable) {
        for (place, bytes) in words {
            let word = W::cut((0..W::WIDTH).map(|n| u64::from(planes[n][place]) << (8 * n)).sum());
            let word = if ROTATE { word.turned_right() } else { word };
            bytes.copy_from_slice(&word.get().to_le_bytes()[..size_of::<W>()]);
        }
        return;
    }
    for (place, word) in words {
        word[W::WIDTH..].fill(0);
        for n in 0..W::WIDTH {
            let above = planes[(n + 1) % W::WIDTH][place];
            word[n] = if ROTATE { planes[n][place] >> 1 | above << 7 } else { planes[n][place] };
        }
    }
}
