//! The shuffle, one word at a time. A word of three bytes takes the room of four here.

use crate::blocks::columns::word::Word;

#[inline(always)]
pub fn split<W: Word>(bytes: &[u8], rotate: bool, planes: &mut [&mut [u8]], at: usize) {
    for (index, plane) in planes.iter_mut().enumerate() {
        for (byte, word) in plane[at..].iter_mut().zip(bytes.chunks_exact(size_of::<W>())) {
            let word = W::read(word, false);
            let word = if rotate { word.turned_left() } else { word };
            *byte = (word.get() >> (8 * index)) as u8;
        }
    }
}

#[inline(always)]
pub fn merge<W: Word>(planes: &[&[u8]], at: usize, rotate: bool, bytes: &mut [u8]) {
    let count = bytes.len() / size_of::<W>();
    let planes: [&[u8]; 8] = std::array::from_fn(|index| &planes[index % W::WIDTH][at..][..count]);
    for (place, bytes) in (0..count).zip(bytes.chunks_exact_mut(size_of::<W>())) {
        let byte = |index: usize| u64::from(planes[index][place]) << (8 * index);
        let word = W::cut((0..W::WIDTH).map(byte).sum());
        let word = if rotate { word.turned_right() } else { word };
        bytes.copy_from_slice(&word.get().to_le_bytes()[..size_of::<W>()]);
    }
}
