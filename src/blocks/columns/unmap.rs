//! Turning codes back into words.

use super::layout::Shape;
use super::mapping::{Mapped, Mapping, Scale};
use super::mask::count_kept;
use super::predict::TILE;
use super::widen::{ColumnView, is_native, write_words};
use super::word::{Word, with_width};
use crate::error::Flaw;

/// The look-ups for each turn of a loop. A processor takes only about one jump in each cycle.
const GROUP: usize = 8;
/// The word of each code below this is worked out once, which spares a division for each use.
const TABULATED: usize = 1 << 15;

/// Writes the words of a column to the start of each `record` bytes of `bytes`.
pub fn unmap(
    mapping: Mapping,
    mapped: Mapped<&[u8]>,
    record: usize,
    bytes: &mut [u8],
) -> Result<(), Flaw> {
    let Mapping { width, big_endian, code_width, listed, scale } = mapping;
    let count = mapped.codes.len() / code_width;
    if scale.is_some() && count_kept(mapped.marks, count) + listed != count {
        return Err(Flaw::Corrections);
    }
    let mut list = vec![0; listed];
    ColumnView::packed(width, mapped.list).read(0, &mut list);
    let (mut table, corrections) =
        if scale.is_some() { (Vec::new(), list) } else { (list, Vec::new()) };
    let most = TABULATED.min(count);

    let shape = Shape { width, record, big_endian, row: 0 };
    let mut tile = [0; TILE];
    let mut corrections = corrections.into_iter();
    for (first, codes) in (0..).step_by(TILE).zip(mapped.codes.chunks(TILE * code_width)) {
        let len = codes.len() / code_width;
        let bytes = &mut bytes[first * record..];
        let mut fill = |words: &mut [u64]| {
            with_width!(code_width, look_up(mapping, &mut table, most, codes, words))?;
            if corrections.len() > 0 {
                correct(words, &mapped.marks[first / 8..], &mut corrections);
            }
            Ok(())
        };
        if is_native(shape)
            && let Ok(words) = bytemuck::try_cast_slice_mut(&mut bytes[..8 * len])
        {
            fill(words)?;
        } else {
            fill(&mut tile[..len])?;
            write_words(shape, &tile[..len], bytes);
        }
    }
    Ok(())
}

/// `table` has the words of the lowest codes. The table of a scale grows as needed, to `most`
/// words.
fn look_up<W: Word>(
    mapping: Mapping,
    table: &mut Vec<u64>,
    most: usize,
    codes: &[u8],
    words: &mut [u64],
) -> Result<(), Flaw> {
    let mut done = 0;
    while done < words.len() {
        done += look_up_known::<W>(table, &codes[done * W::WIDTH..], &mut words[done..]);
        let rest = words[done..].iter_mut().zip(codes[done * W::WIDTH..].chunks_exact(W::WIDTH));
        for (word, code) in rest.take(GROUP) {
            let code = W::read(code, false).get();
            *word = match usize::try_from(code).ok().and_then(|code| table.get(code)) {
                Some(&entry) => entry,
                None => {
                    let scale = mapping.scale.ok_or(Flaw::Rank)?;
                    if code < most as u64 {
                        tabulate(mapping, scale, table, code);
                    }
                    mapping.word_on(scale, code)
                }
            };
        }
        done += GROUP;
    }
    Ok(())
}

/// Fills groups of `words` until a code is not in the `table`. Returns the words in those groups.
#[inline(always)]
fn look_up_known<W: Word>(table: &[u64], codes: &[u8], words: &mut [u64]) -> usize {
    let groups = words.as_chunks_mut::<GROUP>().0.iter_mut();
    let mut done = 0;
    for (words, codes) in groups.zip(codes.chunks_exact(GROUP * W::WIDTH)) {
        for place in 0..GROUP {
            let code = W::read(&codes[place * W::WIDTH..], false).get();
            let Some(&entry) = usize::try_from(code).ok().and_then(|code| table.get(code)) else {
                return done;
            };
            words[place] = entry;
        }
        done += GROUP;
    }
    done
}

#[cold]
fn tabulate(mapping: Mapping, scale: Scale, table: &mut Vec<u64>, last: u64) {
    table.extend((table.len() as u64..=last).map(|code| mapping.word_on(scale, code)));
}

fn correct(words: &mut [u64], marks: &[u8], corrections: &mut impl Iterator<Item = u64>) {
    for (eight, &(mut bits)) in words.chunks_mut(8).zip(marks) {
        while let Some(word) = eight.get_mut(bits.trailing_zeros() as usize) {
            *word = word.wrapping_add(corrections.next().unwrap_or(0));
            bits &= bits - 1;
        }
    }
}
