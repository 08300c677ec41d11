//! The parts of a span that lanes have taken on, and the gaps that are left between them.

use std::ops::Range;

use crate::classic::decode::serial::Cursor;

/// What one lane decodes: from an anchor to the next.
pub struct Segment {
    pub start_bit: u64,
    /// How far it has come, and the symbols that made.
    pub cursor: Cursor,
    pub symbols: u64,
    pub state: State,
    /// The index of its last run, and the part of the output that is reserved for that run to grow into.
    pub run: usize,
    pub room: Range<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    Running,
    /// It has reached the next segment, or the end of the span.
    Arrived,
    /// It has met an end symbol, so no lane will cover the gap behind it.
    Ended,
}

/// Bits that nobody has decoded yet.
pub struct Gap {
    pub bits: Range<u64>,
    /// About how many symbols they hold.
    pub symbols: f64,
    /// Whether a lane is at work on their start.
    pub has_lane: bool,
}

/// In the order of the input.
pub struct Segments {
    list: Vec<Segment>,
    span: Range<u64>,
    symbols_per_bit: f64,
}

impl Segments {
    pub fn new(span: Range<u64>, symbols_per_bit: f64) -> Self {
        Self { list: Vec::new(), span, symbols_per_bit }
    }

    /// Begins a segment at `anchor`, unless that lies in no gap.
    pub fn begin(&mut self, anchor: Cursor) -> bool {
        let index = self.list.partition_point(|segment| segment.start_bit <= anchor.bit);
        let is_taken = self.list[..index].last().is_some_and(|before| {
            before.state == State::Arrived || anchor.bit <= before.cursor.bit
        });
        if is_taken || anchor.bit >= self.span.end {
            return false;
        }
        let (start_bit, state) = (anchor.bit, State::Running);
        self.list.insert(
            index,
            Segment { start_bit, cursor: anchor, symbols: 0, state, run: 0, room: 0..0 },
        );
        true
    }

    /// The segment that starts at `start_bit`, and the bit at which it must stop.
    pub fn get(&mut self, start_bit: u64) -> (&mut Segment, u64) {
        let index = self.list.partition_point(|segment| segment.start_bit < start_bit);
        let limit = self.start_of(index + 1);
        (&mut self.list[index], limit)
    }

    /// Forgets a segment whose anchor was false. Returns the one before, if that has to run again.
    pub fn remove(&mut self, start_bit: u64) -> Option<&Segment> {
        let index = self.list.partition_point(|segment| segment.start_bit < start_bit);
        self.list.remove(index);
        let before =
            self.list[..index].last_mut().filter(|before| before.state == State::Arrived)?;
        before.state = State::Running;
        Some(before)
    }

    pub fn gaps(&self) -> impl Iterator<Item = Gap> {
        let gap = |bits: Range<u64>, symbols_per_bit: f64, has_lane| Gap {
            symbols: bits.end.saturating_sub(bits.start) as f64 * symbols_per_bit,
            bits,
            has_lane,
        };
        let open =
            self.list.iter().enumerate().filter(|(_, segment)| segment.state != State::Arrived);
        let behind = open.map(move |(index, segment)| {
            // The data ahead of a lane is likely as dense as that behind it. A little of the usual is mixed in.
            let (bits, usual) = ((segment.cursor.bit - segment.start_bit) as f64, 200_000.0);
            let symbols_per_bit =
                (segment.symbols as f64 + usual * self.symbols_per_bit) / (bits + usual);
            gap(
                segment.cursor.bit..self.start_of(index + 1),
                symbols_per_bit,
                segment.state == State::Running,
            )
        });
        behind.chain([gap(self.span.start..self.start_of(0), self.symbols_per_bit, false)])
    }

    fn start_of(&self, index: usize) -> u64 {
        self.list.get(index).map_or(self.span.end, |segment| segment.start_bit)
    }
}
