//! The damaged input, read and decoded at any offset.

use std::io::{Read, SeekFrom};
use std::ops::Range;

use super::find::HEADER;
use crate::blocks::{Frame, HEADER_LEN, Header, Kind, Unpacking};
use crate::classic::Tuning;
use crate::classic::probe::{StreamReport, probe};
use crate::cpu::pool::Job;
use crate::error::{Damage, Error, Result};
use crate::io::read::{self, ReadSeek};
use crate::stream::between::InputEnd;

pub struct Source<'a> {
    reader: &'a mut dyn ReadSeek,
    /// The reader's position at offset 0.
    start: u64,
    pub ending: InputEnd,
    /// Whether `ending` is only where the scan gave up.
    pub is_abridged: bool,
    pub tuning: Tuning,
    block: Unpacking,
}

impl<'a> Source<'a> {
    pub fn new(reader: &'a mut dyn ReadSeek, tuning: Tuning) -> Result<Self> {
        let start = reader.stream_position().map_err(Error::Read)?;
        let ending = InputEnd::of(reader, start).map_err(Error::Read)?;
        let block = Unpacking::new(tuning.engine);
        Ok(Self { reader, start, ending, is_abridged: false, tuning, block })
    }

    /// Fills as much of `buffer` as there is, and the rest with zeros.
    pub fn read(&mut self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        let wanted = self.ending.len.saturating_sub(offset).min(buffer.len() as u64) as usize;
        let mut count = 0;
        if wanted > 0 {
            self.reader.seek(SeekFrom::Start(self.start + offset)).map_err(Error::Read)?;
            count = read::fill(&mut self.reader, &mut buffer[..wanted]).map_err(Error::Read)?;
        }
        buffer[count..].fill(0);
        Ok(())
    }

    pub fn header(&mut self, offset: u64) -> Result<Header> {
        let mut header = [0; HEADER_LEN];
        self.read(offset, &mut header).map(|()| header)
    }

    /// Decodes the block whose header is at `offset`. Returns the block's damage, if any.
    pub fn unpack(&mut self, offset: u64, frame: Frame) -> Result<Option<Damage>> {
        let mut block = std::mem::take(&mut self.block);
        block.frame = frame;
        self.read(offset + HEADER, block.intake())?;
        block.execute();
        self.block = block;
        Ok(self.block.damage)
    }

    /// Whether `gap` is a lost header and then a payload of `size` bytes that breaks no rule.
    pub fn decodes_as_one_block(&mut self, gap: Range<u64>, size: u64) -> Result<bool> {
        let length = gap.end.saturating_sub(gap.start + HEADER);
        let (Ok(size), Ok(length)) = (size.try_into(), length.try_into()) else { return Ok(false) };
        for kind in [Kind::Stored, Kind::Run, Kind::Coded, Kind::Numeric, Kind::Sorted] {
            // The digest is lost with the header, so the digest must be the only thing that is
            // wrong.
            let frame = Frame { kind, size, length, digest: 0 };
            if frame.is_within_limits()
                && self.unpack(gap.start, frame)? == Some(Damage::BadChecksum)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Decodes one classic stream from the start of `offsets`, and hands its pieces to `take`.
    pub fn classic(
        &mut self,
        offsets: Range<u64>,
        take: &mut dyn FnMut(&[u8]) -> Result<()>,
    ) -> Result<StreamReport> {
        self.reader.seek(SeekFrom::Start(self.start + offsets.start)).map_err(Error::Read)?;
        let input = (&mut *self.reader).take(offsets.end - offsets.start);
        // Of many joined streams, each may be short.
        probe(input, (offsets.start > 0).then_some(0), self.tuning, take)
    }
}
