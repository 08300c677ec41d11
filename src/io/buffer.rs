//! Working memory that is cheap to touch for the first time, and aligned for the system's copies.
//!
//! Each fresh 4 KiB page costs a fault, and on a file of a few megabytes the faults take longer
//! than the coding. A huge page costs as much as seventy such faults. And some processors read a
//! file several times more slowly into memory that is not aligned to a cache line.

use std::io::{self, Read};
use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;

use super::read;

const LINE: usize = 64;
pub const HUGE_PAGE: usize = 2 << 20;
/// From this size on, a huge page is the cheaper.
const HUGE_FROM: usize = 384 << 10;

/// A fixed number of bytes, zeros at first.
#[derive(Default)]
pub struct Buffer {
    /// Anonymous, so no file can shrink under the mapping. Without one, the bytes are on the heap.
    map: Option<MmapMut>,
    heap: Vec<u8>,
    start: usize,
    len: usize,
}

impl Buffer {
    pub fn new(len: usize) -> Self {
        let map = || {
            let map = MmapMut::map_anon(len.next_multiple_of(HUGE_PAGE) + HUGE_PAGE - 1).ok()?;
            // Only a hint, which the system may be set to ignore.
            #[cfg(target_os = "linux")]
            let _ = map.advise(memmap2::Advice::HugePage);
            Some(map)
        };
        if let Some(map) = (len >= HUGE_FROM).then(map).flatten() {
            let start = map.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
            return Self { map: Some(map), heap: Vec::new(), start, len };
        }
        let heap = vec![0; len + LINE - 1];
        Self { map: None, start: heap.as_ptr().addr().wrapping_neg() % LINE, heap, len }
    }

    /// The first `len` bytes. If the buffer must grow, its contents are lost.
    pub fn room(&mut self, len: usize) -> &mut [u8] {
        if self.len < len {
            // Let go first, so that the two are never held at once.
            *self = Self::default();
            *self = Self::new(in_whole_pages(len));
        }
        &mut self[..len]
    }

    /// Takes the next of a few steps towards `most` bytes, and keeps its contents. So input of
    /// unknown length takes memory in proportion, and little is copied.
    pub fn grow(&mut self, most: usize) {
        let mut grown = Self::new(step_after(self.len).min(most));
        grown[..self.len].copy_from_slice(self);
        *self = grown;
    }

    /// Reads `most` bytes, or fewer at the end of the input, growing as needed. Returns how many.
    pub fn fill(&mut self, reader: &mut impl Read, most: usize) -> io::Result<usize> {
        let mut filled = 0;
        loop {
            let end = self.len.min(most);
            filled += read::fill(reader, &mut self[filled..end])?;
            if filled < end || filled == most {
                return Ok(filled);
            }
            self.grow(in_whole_pages(most));
        }
    }
}

/// `len`, or all of the huge pages that it would take.
fn in_whole_pages(len: usize) -> usize {
    if len < HUGE_FROM { len } else { len.next_multiple_of(HUGE_PAGE) }
}

/// The size to try when `len` has proved too small.
pub fn step_after(len: usize) -> usize {
    [512, 8 << 10, 64 << 10, HUGE_PAGE].into_iter().find(|&step| step > len).unwrap_or(usize::MAX)
}

impl Deref for Buffer {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.map.as_deref().unwrap_or(&self.heap)[self.start..][..self.len]
    }
}

impl DerefMut for Buffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.map.as_deref_mut().unwrap_or(&mut self.heap)[self.start..][..self.len]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fills_to_any_length_aligned_and_in_proportion() {
        let data = crate::testing::draw(&[1; 256], 3 << 20, 1);
        for (len, most) in
            [(0, 9), (100, 1 << 20), (512, 513), (70_000, 70_000), (3 << 20, 5 << 19)]
        {
            let mut buffer = Buffer::default();
            let filled = buffer.fill(&mut &data[..len], most).unwrap();
            assert!(buffer[..filled] == data[..len.min(most)]);
            assert!(
                buffer.as_ptr().addr().is_multiple_of(LINE) && buffer.len() <= 512.max(32 * len)
            );
        }
    }
}
