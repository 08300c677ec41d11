//! Expands a whole input, stream after stream, a piece at a time.

use std::io::Read;

use crate::tape::Tape;
use crate::{Error, Summary, classic, streams};

pub struct Expander<R> {
    tape: Tape<R>,
    lenient: bool,
    stream: Option<classic::Stream>,
    /// `compressed` counts whole streams, so it is also the offset of the current one.
    summary: Summary,
    foreign: Option<&'static str>,
}

impl<R: Read> Expander<R> {
    pub fn new(reader: R, lenient: bool) -> Self {
        Self {
            tape: Tape::new(reader),
            lenient,
            stream: None,
            summary: Summary::default(),
            foreign: None,
        }
    }

    pub fn summary(&self) -> Summary {
        self.summary
    }

    /// Replaces `piece` with the next bytes of the original. Returns `false` at the end, after
    /// which, as after an error, it must not be called again.
    pub fn next(&mut self, piece: &mut Vec<u8>) -> Result<bool, Error> {
        self.advance(piece).map_err(|error| self.in_context(error))
    }

    fn advance(&mut self, piece: &mut Vec<u8>) -> Result<bool, Error> {
        loop {
            let Some(stream) = &mut self.stream else {
                let offset = self.summary.compressed;
                if offset == 0 {
                    self.foreign = streams::foreign_format(&mut self.tape);
                } else if self.lenient || streams::only_padding(&mut self.tape, offset)? {
                    return Ok(false);
                }
                self.stream = Some(classic::Stream::open(&mut self.tape, offset)?);
                continue;
            };
            if stream.next(&mut self.tape, piece)? {
                self.summary.original += piece.len() as u64;
                return Ok(true);
            }
            self.summary.compressed = stream.close(&mut self.tape, self.lenient)?;
            self.stream = None;
        }
    }

    fn in_context(&self, error: Error) -> Error {
        if !matches!(error, Error::Damaged { .. }) {
            return error;
        }
        match (self.summary.compressed, self.foreign) {
            (0, None) => error,
            (0, Some(format)) => Error::Foreign { format, cause: error.into() },
            (offset, _) => Error::Trailing { offset, cause: error.into() },
        }
    }
}
