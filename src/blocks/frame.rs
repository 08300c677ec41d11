//! The fixed-size header that stands before each block, and ends a stream.

use twox_hash::XxHash3_64;

use super::fields::little_endian;
use super::format::{MAX_BLOCK, MAX_SORTED, PREAMBLE};
use crate::error::Damage;

pub const HEADER_LEN: usize = 19;
/// The check covers the bytes before it.
pub const CHECKED_LEN: usize = HEADER_LEN - 4;

pub type Header = [u8; HEADER_LEN];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    End = 0,
    Stored = 1,
    Run = 2,
    Coded = 3,
    Sorted = 4,
    Numeric = 5,
}

impl Kind {
    fn of(header: &Header) -> Result<Self, Damage> {
        let kinds = [Self::End, Self::Stored, Self::Run, Self::Coded, Self::Sorted, Self::Numeric];
        let kind = header[0];
        kinds.get(usize::from(kind)).copied().ok_or(Damage::UnknownBlockKind { kind })
    }

    /// The most bytes that such a block expands to.
    pub fn max_size(self) -> usize {
        if self == Self::Sorted { MAX_SORTED } else { MAX_BLOCK }
    }

    /// The most that a thread holds while it works on such blocks of `size` bytes, in either
    /// direction.
    pub fn memory(self, size: usize) -> u64 {
        match self {
            Self::Sorted => (20 << 20) + 15 * size.min(MAX_SORTED) as u64 / 2,
            Self::Numeric => 36 << 20,
            _ => 13 << 20,
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Frame {
    pub kind: Kind,
    /// The bytes that the block expands to.
    pub size: usize,
    /// The bytes of payload that follow.
    pub length: usize,
    /// A block's [`digest`]; in the end record, the sum of the sizes.
    pub digest: u64,
}

impl Frame {
    /// The end record of a stream whose blocks add up to `total`.
    pub fn end(total: u64) -> Self {
        Self { kind: Kind::End, size: 0, length: 0, digest: total }
    }

    pub fn of(kind: Kind, payload: &[u8], data: &[u8]) -> Self {
        Self { kind, size: data.len(), length: payload.len(), digest: digest(payload, data) }
    }

    /// The fields of `header`, if they are within the limits. The header's check is not looked at.
    pub fn parse(header: &Header) -> Result<Self, Damage> {
        let kind = Kind::of(header)?;
        let size = little_endian(&header[1..4]) as usize;
        let length = little_endian(&header[4..7]) as usize;
        let frame = Self { kind, size, length, digest: little_endian(&header[7..CHECKED_LEN]) };
        if !frame.is_within_limits() {
            return Err(Damage::BadSizes { size: size as u32, length: length as u32 });
        }
        Ok(frame)
    }

    pub fn is_within_limits(self) -> bool {
        let Self { kind, size, length, .. } = self;
        match kind {
            Kind::End => size == 0 && length == 0,
            _ if size == 0 || size > kind.max_size() => false,
            Kind::Stored => length == size,
            Kind::Run => length == 1,
            Kind::Coded | Kind::Sorted | Kind::Numeric => length < size,
        }
    }

    /// The bytes of the header and the payload together.
    pub fn len(self) -> u64 {
        (HEADER_LEN + self.length) as u64
    }

    /// Whether the block is as large as its kind allows. A flush or the end of the input leaves a
    /// shorter one.
    pub fn is_full(self) -> bool {
        self.size == self.kind.max_size()
    }
}

/// Covers both forms of a block, so the digest catches damage to the payload and a faulty coder
/// alike.
pub fn digest(payload: &[u8], data: &[u8]) -> u64 {
    XxHash3_64::oneshot_with_seed(XxHash3_64::oneshot(payload), data)
}

/// The hash of all headers so far. The chain ties each header to its place in its stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Chain(u64);

impl Chain {
    pub fn write(&mut self, frame: Frame) -> Header {
        let mut header = [0; HEADER_LEN];
        header[0] = frame.kind as u8;
        header[1..4].copy_from_slice(&frame.size.to_le_bytes()[..3]);
        header[4..7].copy_from_slice(&frame.length.to_le_bytes()[..3]);
        header[7..CHECKED_LEN].copy_from_slice(&frame.digest.to_le_bytes());
        *self = self.after(&header);
        header[CHECKED_LEN..].copy_from_slice(&self.check());
        header
    }

    pub fn read(&mut self, header: &Header) -> Result<Frame, Damage> {
        Kind::of(header)?;
        if !self.accepts(header) {
            return Err(Damage::BadRecord);
        }
        *self = self.after(header);
        Frame::parse(header)
    }

    /// Whether `header` passes its check here.
    pub fn accepts(self, header: &Header) -> bool {
        self.after(header).check() == header[CHECKED_LEN..]
    }

    pub fn after(self, header: &Header) -> Self {
        Self(XxHash3_64::oneshot_with_seed(self.0, &header[..CHECKED_LEN]))
    }

    fn check(self) -> [u8; 4] {
        (self.0 as u32).to_le_bytes()
    }
}

/// A place in a framed stream that the chain proves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Position {
    pub chain: Chain,
    /// The bytes of data that come before.
    pub original: u64,
    /// The bytes of the stream that come before.
    pub offset: u64,
}

impl Position {
    /// The position of the first header.
    pub fn first() -> Self {
        Self { offset: PREAMBLE.len() as u64, ..Self::default() }
    }

    /// The end record that is due here.
    pub fn end_record(mut self) -> Header {
        self.chain.write(Frame::end(self.original))
    }
}
