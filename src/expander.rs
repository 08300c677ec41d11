//! Expands a whole input, stream after stream, a piece at a time.

use std::io::{Read, Write};

use crate::engine::Engine;
use crate::tape::Tape;
use crate::{Error, Summary, classic, streams};

pub struct Expander<R> {
    tape: Tape<R>,
    lenient: bool,
    engine: Engine,
    stream: Option<classic::Stream>,
    /// `compressed` counts whole streams, so it is also the offset of the current one.
    summary: Summary,
    foreign: Option<&'static str>,
}

impl<R: Read> Expander<R> {
    pub fn new(reader: R, lenient: bool, engine: Engine) -> Self {
        Self {
            tape: Tape::new(reader),
            lenient,
            engine,
            stream: None,
            summary: Summary::default(),
            foreign: None,
        }
    }

    pub fn write_to(mut self, mut output: impl Write) -> Result<Summary, Error> {
        while self.next()? {
            output.write_all(self.piece()).map_err(Error::Write)?;
        }
        output.flush().map_err(Error::Write)?;
        Ok(self.summary)
    }

    /// The bytes that [`next`](Self::next) has moved to.
    pub fn piece(&self) -> &[u8] {
        self.stream.as_ref().map_or(&[], classic::Stream::piece)
    }

    /// Moves to the next piece of the original. Returns `false` at the end, after
    /// which, as after an error, it must not be called again.
    pub fn next(&mut self) -> Result<bool, Error> {
        self.advance().map_err(|error| self.in_context(error))
    }

    fn advance(&mut self) -> Result<bool, Error> {
        loop {
            let Some(stream) = &mut self.stream else {
                let offset = self.summary.compressed;
                if offset == 0 {
                    self.foreign = streams::foreign_format(&mut self.tape);
                } else if self.lenient || streams::only_padding(&mut self.tape, offset)? {
                    return Ok(false);
                }
                self.stream = Some(classic::Stream::open(&mut self.tape, offset, self.engine)?);
                continue;
            };
            if stream.next(&mut self.tape)? {
                self.summary.original += stream.piece().len() as u64;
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
