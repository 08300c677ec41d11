//! The mask of a column: a bit for each word, set where the word is the common value and is left
//! out.
//!
//! A column without a common value has an empty mask, which leaves nothing out.

use std::hint::select_unpredictable as select;

use super::word::Word;

/// How many of `count` words `mask` leaves in the planes.
#[inline(always)]
pub fn count_kept(mask: &[u8], count: usize) -> usize {
    let (whole, rest) = mask.split_at(mask.len().min(count / 8));
    let mut masked = rest.first().map_or(0, |bits| (bits & !(0xff << (count % 8))).count_ones());
    let (eights, bytes) = whole.as_chunks();
    for &eight in eights {
        masked += u64::from_ne_bytes(eight).count_ones();
    }
    for bits in bytes {
        masked += bits.count_ones();
    }
    count - masked as usize
}

#[inline(always)]
pub fn is_set(mask: &[u8], place: usize) -> bool {
    mask.get(place / 8).is_some_and(|bits| bits >> (place % 8) & 1 == 1)
}

/// Fills `mask` for `words`.
#[inline(always)]
pub fn mark<W: Word>(words: &[W], common: W, mask: &mut [u8]) {
    let bits_of =
        |words: &[W]| words.iter().rfold(0, |bits, &word| bits << 1 | u8::from(word == common));
    let (eights, rest) = words.as_chunks::<8>();
    for (eight, bits) in eights.iter().zip(&mut *mask) {
        *bits = bits_of(eight);
    }
    if let Some(bits) = mask.get_mut(eights.len()) {
        *bits = bits_of(rest);
    }
}

/// Replaces each masked word by the word before it, so that its neighbours are predicted from real
/// data. The mask starts at the second of `words`.
#[inline(always)]
pub fn hold<W: Word>(words: &mut [W], mask: &[u8]) {
    let mut last = words[0];
    for (eight, &bits) in words[1..].chunks_mut(8).zip(mask) {
        if bits == 0 {
            last = eight[eight.len() - 1];
            continue;
        }
        for (place, word) in eight.iter_mut().enumerate() {
            last = select(bits >> place & 1 == 1, last, *word);
            *word = last;
        }
    }
}

/// Moves the words that `mask` keeps to the start, and returns them.
#[inline(always)]
pub fn gather<'a, W: Word>(words: &'a mut [W], mask: &[u8]) -> &'a mut [W] {
    if mask.is_empty() {
        return words;
    }
    let mut kept = 0;
    for (first, &bits) in (0..words.len()).step_by(8).zip(mask) {
        match (bits, words[first..].first_chunk::<8>()) {
            (0xff, _) => {}
            (0x00, Some(&eight)) => {
                words[kept..kept + 8].copy_from_slice(&eight);
                kept += 8;
            }
            _ => {
                for place in first..words.len().min(first + 8) {
                    words[kept] = words[place];
                    kept += usize::from(bits >> (place % 8) & 1 == 0);
                }
            }
        }
    }
    &mut words[..kept]
}

/// Moves the words from `next` on to the places that `mask` keeps. The inverse of [`gather`].
#[inline(always)]
pub fn scatter<W: Word>(words: &mut [W], mut next: usize, mask: &[u8]) {
    for (first, &bits) in (0..words.len()).step_by(8).zip(mask) {
        if let (0, Some(&eight)) = (bits, words[next..].first_chunk::<8>()) {
            words[first..first + 8].copy_from_slice(&eight);
            next += 8;
            continue;
        }
        for place in first..words.len().min(first + 8) {
            let Some(&word) = words.get(next) else { return };
            words[place] = word;
            next += usize::from(bits >> (place % 8) & 1 == 0);
        }
    }
}

/// Puts `value` at each masked place. With the common value, this is the inverse of [`hold`].
#[inline(always)]
pub fn set_masked<W: Word>(words: &mut [W], value: W, mask: &[u8]) {
    let set = |words: &mut [W], bits: u8| {
        for (place, word) in words.iter_mut().enumerate() {
            *word = select(bits >> place & 1 == 1, value, *word);
        }
    };
    let (eights, rest) = words.as_chunks_mut::<8>();
    mask.get(eights.len()).inspect(|&&bits| set(rest, bits));
    for (eight, &bits) in eights.iter_mut().zip(mask).filter(|(_, bits)| **bits != 0) {
        set(eight, bits);
    }
}
