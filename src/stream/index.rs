//! The places that an expander has passed, and can go back to.

use crate::blocks::expand::FrameCursor;

/// With more marks than this, every second one is forgotten. So an endless input takes no more
/// memory.
const MAX_MARKS: usize = 1 << 15;

/// The header of a block, or the start of a classic stream.
#[derive(Clone, Copy, Default)]
pub struct SeekPoint {
    /// The place in the original data.
    pub original: u64,
    /// The offset in the input of the stream that has the mark.
    pub stream: u64,
    pub header: Option<FrameCursor>,
}

#[derive(Default)]
pub struct Index {
    /// In the order of the input.
    marks: Vec<SeekPoint>,
    /// One new mark in `2^thinned` is kept.
    thinned: u32,
    seen: u64,
    /// The place after that of the furthest mark that was offered.
    frontier: u64,
}

impl Index {
    pub fn add(&mut self, mark: SeekPoint) {
        if mark.original < self.frontier {
            return;
        }
        if self.seen.trailing_zeros() >= self.thinned {
            self.marks.push(mark);
        }
        self.frontier = mark.original + 1;
        self.seen += 1;
        if self.marks.len() == MAX_MARKS {
            self.marks = self.marks.iter().copied().step_by(2).collect();
            self.thinned += 1;
        }
    }

    /// The last mark at or before `original`, or the start of the input.
    pub fn before(&self, original: u64) -> SeekPoint {
        let count = self.marks.partition_point(|mark| mark.original <= original);
        self.marks[..count].last().copied().unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_marks_are_thinned_evenly() {
        let mut index = Index::default();
        for original in (0..5 * MAX_MARKS as u64).chain(0..9) {
            index.add(SeekPoint { original, ..SeekPoint::default() });
        }
        assert!(index.marks.len() < MAX_MARKS);
        assert_eq!([7, 8, 160_007].map(|place| index.before(place).original), [0, 8, 160_000]);
    }
}
