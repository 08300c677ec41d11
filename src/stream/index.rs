//! The places that an expander has passed, and can go back to.

use crate::blocks::expand::FrameCursor;

/// With so many seek points, every second one is forgotten. So an endless input takes no more
/// memory.
const MAX_POINTS: usize = 1 << 15;

/// The header of a block, or the start of a classic stream.
#[derive(Clone, Copy, Default)]
pub struct SeekPoint {
    /// The place in the original data.
    pub original: u64,
    /// The offset in the input of the stream that has the point.
    pub stream: u64,
    pub header: Option<FrameCursor>,
}

#[derive(Default)]
pub struct Index {
    /// In the order of the input.
    points: Vec<SeekPoint>,
    /// One new point in `2^thinned` is kept.
    thinned: u32,
    seen: u64,
    /// One past the place of the furthest point that was offered.
    frontier: u64,
}

impl Index {
    pub fn add(&mut self, point: SeekPoint) {
        if point.original < self.frontier {
            return;
        }
        if self.seen.trailing_zeros() >= self.thinned {
            self.points.push(point);
        }
        self.frontier = point.original + 1;
        self.seen += 1;
        if self.points.len() == MAX_POINTS {
            self.points = self.points.iter().copied().step_by(2).collect();
            self.thinned += 1;
        }
    }

    /// The last point at or before `original`, or the start of the input.
    pub fn before(&self, original: u64) -> SeekPoint {
        let count = self.points.partition_point(|point| point.original <= original);
        self.points[..count].last().copied().unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_points_are_thinned_evenly() {
        let mut index = Index::default();
        for original in (0..5 * MAX_POINTS as u64).chain(0..9) {
            index.add(SeekPoint { original, ..SeekPoint::default() });
        }
        assert!(index.points.len() < MAX_POINTS);
        assert_eq!([7, 8, 160_007].map(|place| index.before(place).original), [0, 8, 160_000]);
    }
}
