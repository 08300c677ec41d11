//! The damaged input, read at any offset.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use crate::classic;
use crate::cpu::engine::Engine;
use crate::error::Error;
use crate::framed::frame::{Frame, HEADER_LEN, Header};
use crate::framed::unpack::Unpacking;
use crate::io::read;
use crate::io::tape::Tape;
use crate::stream::between::PADDING;

pub struct Source<R> {
    reader: R,
    /// The reader's position at offset 0.
    start: u64,
    pub len: u64,
    /// Where the padding at the end starts, or `len`. A stream may end in bytes that look like it.
    pub padding: u64,
    pub engine: Engine,
}

/// How decoding a classic stream went.
pub struct Classic {
    /// Where it ends, or where the damage came to light.
    pub end: u64,
    pub is_whole: bool,
}

impl<R: Read + Seek> Source<R> {
    pub fn new(mut reader: R, engine: Engine) -> Result<Self, Error> {
        let start = reader.stream_position().map_err(Error::Read)?;
        let len = reader.seek(SeekFrom::End(0)).map_err(Error::Read)?.saturating_sub(start);
        let mut source = Self { reader, start, len, padding: len, engine };
        source.find_padding()?;
        Ok(source)
    }

    /// Fills as much of `buffer` as there is, and the rest with zeros. Returns how much there was.
    pub fn read(&mut self, offset: u64, buffer: &mut [u8]) -> Result<usize, Error> {
        let wanted = self.len.saturating_sub(offset).min(buffer.len() as u64) as usize;
        let mut count = 0;
        if wanted > 0 {
            self.reader.seek(SeekFrom::Start(self.start + offset)).map_err(Error::Read)?;
            count = read::fill(&mut self.reader, &mut buffer[..wanted]).map_err(Error::Read)?;
        }
        buffer[count..].fill(0);
        Ok(count)
    }

    pub fn header(&mut self, offset: u64) -> Result<Header, Error> {
        let mut header = [0; HEADER_LEN];
        self.read(offset, &mut header).map(|_| header)
    }

    /// Reads the payload of `frame`, whose header is at `offset`, into `block`.
    pub fn load(&mut self, offset: u64, frame: Frame, block: &mut Unpacking) -> Result<(), Error> {
        block.frame = frame;
        self.read(offset + HEADER_LEN as u64, block.intake()).map(drop)
    }

    /// Decodes one classic stream from the start of `offsets`, and hands its pieces to `take`.
    pub fn classic(
        &mut self,
        offsets: Range<u64>,
        mut take: impl FnMut(&[u8]) -> Result<(), Error>,
    ) -> Result<Classic, Error> {
        self.reader.seek(SeekFrom::Start(self.start + offsets.start)).map_err(Error::Read)?;
        let tape = &mut Tape::new(self.reader.by_ref().take(offsets.end - offsets.start));
        // Of many joined streams, each may be short.
        let previous = (offsets.start > 0).then_some(0);
        let ended = classic::Stream::open(tape, 0, previous, self.engine).and_then(|mut stream| {
            while stream.next(tape)? {
                take(stream.piece())?;
            }
            stream.close(tape, true)
        });
        match ended {
            Ok(len) => Ok(Classic { end: offsets.start + len, is_whole: true }),
            Err(Error::Damaged { offset, .. }) => {
                Ok(Classic { end: offsets.start + offset, is_whole: false })
            }
            Err(error) => Err(error),
        }
    }

    fn find_padding(&mut self) -> Result<(), Error> {
        let [last, ..] = self.header(self.len.saturating_sub(1))?;
        let mut buffer = [0; 4096];
        while self.padding > 0 && PADDING.contains(&last) {
            let bytes = &mut buffer[..self.padding.min(4096) as usize];
            self.read(self.padding - bytes.len() as u64, bytes)?;
            let count = bytes.iter().rev().take_while(|&&byte| byte == last).count();
            self.padding -= count as u64;
            if count < bytes.len() {
                break;
            }
        }
        Ok(())
    }
}
