//! What the scan finds: runs of records with nothing between them.

use std::ops::Range;

use crate::framed::record::Record;

/// How a run is tied to what comes before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    /// It is the start of a stream.
    Opens,
    /// Its first header passes its check after the last one of the run before. No block is missing.
    Chained,
    /// Only the digest of its first block vouches for it. Blocks before it may be missing.
    Loose,
}

/// A piece of the output.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    /// The blocks at these offsets. One that then fails its digest becomes zeros.
    Blocks(Range<u64>),
    /// A classic stream, which starts with these offsets and cannot go past them.
    Classic(Range<u64>),
    Zeros(u64),
    /// A loss of unknown length.
    Unknown,
}

#[derive(Clone)]
pub struct Run {
    pub link: Link,
    /// With any preamble and end record, and without the tail.
    pub offsets: Range<u64>,
    pub body: Part,
    /// The sum of the sizes of its blocks.
    pub size: u64,
    pub first: Option<Record>,
    pub last: Option<Record>,
    /// Whether a block before the last differs in size from the first, as after flushes.
    pub is_uneven: bool,
    pub ending: Ending,
}

#[derive(Clone, Copy)]
pub enum Ending {
    /// The stream ends with this total.
    Total(u64),
    /// A classic stream ends.
    Classic { is_whole: bool },
    /// A header follows, but neither its data nor a next header. It is `sure` if it passed its check.
    Tail { record: Record, sure: bool },
    /// Nothing follows that could be a header.
    Break,
}

impl Run {
    /// A run without blocks so far. Its first header is at `header`.
    pub fn new(link: Link, start: u64, header: u64) -> Self {
        Self {
            link,
            offsets: start..header,
            body: Part::Blocks(header..header),
            size: 0,
            first: None,
            last: None,
            is_uneven: false,
            ending: Ending::Break,
        }
    }

    /// Adds the block that stands at its end.
    pub fn push(&mut self, record: Record) {
        self.offsets.end += record.len();
        if let Part::Blocks(blocks) = &mut self.body {
            blocks.end = self.offsets.end;
        }
        self.size += record.size as u64;
        let first = *self.first.get_or_insert(record);
        self.is_uneven |= self.last.replace(record).is_some_and(|last| last.size != first.size);
    }

    pub fn is_closed(&self) -> bool {
        matches!(self.ending, Ending::Total(_) | Ending::Classic { .. })
    }

    /// The last block that there is a header of.
    pub fn last_seen(&self) -> Option<Record> {
        match self.ending {
            Ending::Tail { record, .. } => Some(record),
            _ => self.last,
        }
    }
}
