//! The parts of a span that lanes have taken on, and the gaps that are left between them.

use std::ops::Range;

use crate::classic::decode::registers::Cursor;

/// What one lane decodes: from an anchor to the next.
#[derive(Clone)]
pub struct Segment {
    pub start_bit: u64,
    /// How far it has come, and the symbols that made.
    pub cursor: Cursor,
    pub symbols: u64,
    pub state: State,
    /// Whether its anchor came from a hint.
    pub is_hinted: bool,
    /// The index of its last stretch, and the part of the output that is kept for that to grow
    /// into.
    pub stretch: usize,
    pub room: Range<usize>,
    /// Its output before this place has been learned from.
    pub learned_to: usize,
    /// The look-ups in the gap behind it that have failed in a row, and the round of the next.
    pub misses: u32,
    pub next_look: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    Running,
    /// It has reached the next segment, or the end of the span.
    Arrived,
    /// No lane will cover the gap behind it.
    Ended,
}

/// Bits that nobody has decoded yet.
pub struct Gap {
    /// The index of the segment before them.
    pub behind: usize,
    pub bits: Range<u64>,
    /// About how many symbols they hold.
    pub symbols: f64,
    /// Whether a lane is at work on their start.
    pub has_lane: bool,
}

impl Gap {
    /// The bit after this `share` of the gap. Without a lane at its start, the true decoder must
    /// cover all before an anchor, so then only the first `reach` bits count.
    pub fn place(&self, share: f64, reach: u64) -> u64 {
        let len = self.bits.end - self.bits.start;
        let len = if self.has_lane { len } else { len.min(reach) };
        self.bits.start + (share * len as f64) as u64
    }
}

/// In the order of the input. The first is empty, and stands for the start of the span.
pub struct Segments {
    pub list: Vec<Segment>,
    end_bit: u64,
    symbols_per_bit: f64,
}

impl Segment {
    fn new(cursor: Cursor, state: State) -> Self {
        Self {
            start_bit: cursor.bit,
            cursor,
            symbols: 0,
            state,
            is_hinted: false,
            stretch: 0,
            room: 0..0,
            learned_to: 0,
            misses: 0,
            next_look: 0,
        }
    }
}

impl Segments {
    pub fn new(bits: Range<u64>, symbols_per_bit: f64) -> Self {
        let before_all = Cursor { bit: bits.start - 1, ..Cursor::start(0, 0) };
        Self {
            list: vec![Segment::new(before_all, State::Ended)],
            end_bit: bits.end,
            symbols_per_bit,
        }
    }

    /// Begins a segment at `anchor`, unless that lies in no gap.
    pub fn begin(&mut self, anchor: Cursor) -> bool {
        let index = self.index_of(anchor.bit);
        let before = &self.list[index];
        let is_free = before.state != State::Arrived && before.cursor.bit < anchor.bit;
        if is_free && anchor.bit < self.end_bit {
            self.list.insert(index + 1, Segment::new(anchor, State::Running));
        }
        is_free && anchor.bit < self.end_bit
    }

    /// That of the last segment that starts at or before `bit`.
    pub fn index_of(&self, bit: u64) -> usize {
        self.list.partition_point(|segment| segment.start_bit <= bit) - 1
    }

    /// The bit at which a segment must stop.
    pub fn limit_of(&self, index: usize) -> u64 {
        self.list.get(index + 1).map_or(self.end_bit, |next| next.start_bit)
    }

    pub fn gaps(&self) -> impl Iterator<Item = Gap> {
        /// The data ahead of a lane is likely as dense as that behind it, which is mixed with this
        /// many bits of the usual density.
        const USUAL_BITS: f64 = 200_000.0;
        let open = self.list.iter().enumerate().filter(|(_, it)| it.state != State::Arrived);
        open.map(|(behind, segment)| {
            let symbols_behind = segment.symbols as f64 + USUAL_BITS * self.symbols_per_bit;
            let bits_behind = (segment.cursor.bit - segment.start_bit) as f64 + USUAL_BITS;
            let bits = segment.cursor.bit + 1..self.limit_of(behind);
            let symbols = bits.end.saturating_sub(bits.start) as f64 * symbols_behind / bits_behind;
            Gap { behind, bits, symbols, has_lane: segment.state == State::Running }
        })
    }
}
