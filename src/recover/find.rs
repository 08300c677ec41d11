//! What the scan finds, what vouches for each find, and the fragments that the finds are joined
//! into.

use std::ops::Range;

use crate::blocks::{Frame, HEADER_LEN, Header, Kind, PREAMBLE, Position};

/// The lengths of a header and of a preamble, as distances between offsets.
pub const HEADER: u64 = HEADER_LEN as u64;
pub const OPENING: u64 = PREAMBLE.len() as u64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum What {
    Preamble,
    Block(Kind),
    /// An end record, or the 19 bytes that stand where one may be due.
    End,
    Classic,
}

/// What is known of a find.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FindState {
    /// The find has the right shape, and has passed no test. A damaged classic stream stays in this
    /// state.
    Lookalike,
    /// The find is whole, but no check gives its place: it is classic, or an earlier header is
    /// lost.
    Loose,
    /// The find is whole, and its header is verified.
    Placed(Position),
    /// The find's place is verified, but its payload or a field of its end record is damaged.
    Damaged(Position),
    /// As `Damaged`, but a whole repeat of the block starts at the offset `repeat`.
    Mended { position: Position, repeat: u64 },
}

/// How much a find counts, from the least to the most. No find overrules a find of a higher rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    /// Any run of zeros in a payload can have the shape of an end record.
    Shape,
    /// The find has no checksum that can be tested, but stands beside a border.
    Border,
    /// The find has passed its check or its digest. A preamble is as unlikely to match by chance.
    Checksum,
}

#[derive(Clone)]
pub struct Find {
    pub what: What,
    pub state: FindState,
    /// The bytes that the find claims in the input. A damaged block may have more or fewer.
    pub offsets: Range<u64>,
    /// The bytes of data that it stands for.
    pub size: u64,
    /// Zeros for a preamble or a classic stream.
    pub header: Header,
    /// The bytes just before the find that no whole or verified find claims.
    pub junk_before: u64,
}

impl Find {
    pub fn new(what: What, state: FindState, offsets: Range<u64>) -> Self {
        Self { what, state, offsets, size: 0, header: [0; HEADER_LEN], junk_before: 0 }
    }

    pub fn len(&self) -> u64 {
        self.offsets.end - self.offsets.start
    }

    pub fn rank(&self) -> Rank {
        match (self.state, self.what) {
            (FindState::Lookalike, What::Classic) => Rank::Border,
            (FindState::Lookalike, _) => Rank::Shape,
            (FindState::Loose, What::End | What::Classic) => Rank::Border,
            _ => Rank::Checksum,
        }
    }

    pub fn is_block(&self) -> bool {
        matches!(self.what, What::Block(_))
    }

    pub fn is_whole(&self) -> bool {
        matches!(self.state, FindState::Loose | FindState::Placed(_))
    }

    /// Whether this find is the last of its stream.
    pub fn closes(&self) -> bool {
        matches!(self.what, What::End | What::Classic)
    }

    /// Where the data can be decoded from, if the find is a block that is whole here or in a
    /// repeat.
    pub fn whole_block(&self) -> Option<Range<u64>> {
        match self.state {
            _ if !self.is_block() => None,
            FindState::Loose | FindState::Placed(_) => Some(self.offsets.clone()),
            FindState::Mended { repeat, .. } => Some(repeat..repeat + self.len()),
            FindState::Lookalike | FindState::Damaged(_) => None,
        }
    }

    /// The size of the stream that an end record states.
    pub fn total(&self) -> Option<u64> {
        let frame = Frame::parse(&self.header).ok()?;
        (self.what == What::End && frame.kind == Kind::End).then_some(frame.digest)
    }

    pub fn position(&self) -> Option<Position> {
        match self.state {
            FindState::Lookalike | FindState::Loose => None,
            FindState::Placed(position) | FindState::Damaged(position) => Some(position),
            FindState::Mended { position, .. } => Some(position),
        }
    }

    /// The position of the next frame of its stream.
    pub fn position_after(&self) -> Option<Position> {
        let position = self.position()?;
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

    /// Where the find's stream starts in the input, if no byte before the find has been added or
    /// dropped.
    pub fn origin(&self) -> Option<u64> {
        match self.what {
            What::Classic => Some(self.offsets.start),
            _ => self.offsets.start.checked_sub(self.position()?.offset),
        }
    }

    /// Whether all of the stream before `position` fits in the junk before this find.
    pub fn has_room_for_its_start(&self, position: Position) -> bool {
        self.junk_before >= position.offset
    }
}

/// Finds that follow each other in one stream, with none missing. A fragment is never empty.
///
/// Either the chain proves their order, wherever they stand, or they are loose and side by side.
pub struct Fragment(pub Vec<Find>);

impl Fragment {
    pub fn finds(&self) -> &[Find] {
        &self.0
    }

    pub fn first(&self) -> &Find {
        &self.0[0]
    }

    pub fn last(&self) -> &Find {
        &self.0[self.0.len() - 1]
    }

    /// Whether the fragment is a part of a framed stream behind a lost header.
    pub fn is_loose(&self) -> bool {
        self.first().state == FindState::Loose && self.first().what != What::Classic
    }

    /// The bytes of data that it stands for.
    pub fn size(&self) -> u64 {
        self.0.iter().map(|find| find.size).sum()
    }
}
