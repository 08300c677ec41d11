//! What the scan finds, and the runs that the finds are joined into.

use std::ops::{Range, RangeInclusive};

use crate::framed::format::PREAMBLE;
use crate::framed::frame::{Chain, Frame, HEADER_LEN, Header, Kind};

/// The offsets at which the data of the input may end: from the start of its padding to its length.
pub type Ending = RangeInclusive<u64>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum What {
    Preamble,
    Block(Kind),
    /// An end record, or the 19 bytes that stand where one may be due.
    End,
    Classic,
}

/// A place in a framed stream that the chain proves.
#[derive(Clone, Copy, Default)]
pub struct Position {
    pub chain: Chain,
    /// The bytes of data, and of the stream, that come before.
    pub original: u64,
    pub offset: u64,
}

impl Position {
    /// That of the first header.
    pub fn first() -> Self {
        Self { offset: PREAMBLE.len() as u64, ..Self::default() }
    }

    /// The end record that is due here.
    pub fn end_record(mut self) -> Header {
        self.chain.write(Frame { digest: self.original, ..Frame::default() })
    }
}

#[derive(Clone)]
pub struct Find {
    pub what: What,
    /// The bytes that it claims in the input. A damaged block may have more or fewer.
    pub offsets: Range<u64>,
    /// The bytes of data that it stands for.
    pub size: u64,
    /// Zeros for a preamble or a classic stream.
    pub header: Header,
    /// Whether a block matches its digest, a classic stream ends well, or an end record is unaltered.
    pub is_whole: bool,
    /// Where a whole repeat of a damaged block starts.
    pub repeat: Option<u64>,
    /// `None` for a *loose* find: one whose check cannot be tested, since an earlier header is lost.
    pub position: Option<Position>,
    /// The bytes before it that no whole or verified find claims.
    pub junk_before: u64,
}

impl Find {
    pub fn new(what: What, offsets: Range<u64>) -> Self {
        Self {
            what,
            repeat: None,
            offsets,
            size: 0,
            header: [0; HEADER_LEN],
            is_whole: true,
            position: None,
            junk_before: 0,
        }
    }

    pub fn len(&self) -> u64 {
        self.offsets.end - self.offsets.start
    }

    pub fn is_block(&self) -> bool {
        matches!(self.what, What::Block(_))
    }

    /// Where its data can be decoded from, if it is a block that is whole here or in a repeat.
    pub fn whole_block(&self) -> Option<Range<u64>> {
        let start = if self.is_whole { self.offsets.start } else { self.repeat? };
        self.is_block().then(|| start..start + self.len())
    }

    /// Whether its stream ends with it.
    pub fn closes(&self) -> bool {
        matches!(self.what, What::End | What::Classic)
    }

    /// The size of the stream that an end record states.
    pub fn total(&self) -> Option<u64> {
        let frame = Frame::parse(&self.header).ok().filter(|_| self.what == What::End)?;
        (frame.kind == Kind::End).then_some(frame.digest)
    }

    /// The position of the next frame of its stream.
    pub fn position_after(&self) -> Option<Position> {
        let position = self.position?;
        match self.what {
            What::Preamble => Some(Position::first()),
            What::Block(_) => Some(Position {
                chain: position.chain.after(&self.header),
                original: position.original + self.size,
                offset: position.offset + self.len(),
            }),
            What::End | What::Classic => None,
        }
    }

    /// Where its stream starts in the input, if no byte before it has been added or dropped.
    pub fn origin(&self) -> Option<u64> {
        match self.what {
            What::Classic => Some(self.offsets.start),
            _ => self.offsets.start.checked_sub(self.position?.offset),
        }
    }

    /// Whether all that its stream has before it fits in the junk before it.
    pub fn has_room_for_its_start(&self, position: Position) -> bool {
        self.junk_before >= position.offset
    }
}

/// Finds that follow each other in one stream, with none missing. It is never empty.
///
/// Either the chain proves their order, wherever they stand, or they are loose and stand side by side.
pub struct Run(pub Vec<Find>);

impl Run {
    pub fn first(&self) -> &Find {
        &self.0[0]
    }

    pub fn last(&self) -> &Find {
        &self.0[self.0.len() - 1]
    }

    pub fn is_loose(&self) -> bool {
        self.first().position.is_none() && self.first().what != What::Classic
    }

    /// The bytes of data that it stands for.
    pub fn size(&self) -> u64 {
        self.0.iter().map(|find| find.size).sum()
    }
}
