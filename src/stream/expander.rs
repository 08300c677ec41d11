//! Expands a whole input, stream after stream, a piece at a time.

use std::io::{Read, Write};

use super::between;
use super::format::Format;
use crate::cpu::engine::Engine;
use crate::error::Error;
use crate::io::tape::Tape;
use crate::summary::{Parts, Summary};
use crate::{classic, framed};

enum Stream {
    Classic(Box<classic::Stream>),
    Framed(Box<framed::expand::Stream>),
}

pub struct Expander<R> {
    pub tape: Tape<R>,
    lenient: bool,
    engine: Engine,
    stream: Option<Stream>,
    /// The format of the current stream, or between streams of the last.
    format: Format,
    /// `compressed` counts whole streams, so it is also the offset of the current one.
    pub summary: Summary,
    pub parts: Parts,
    /// The length of the last whole stream.
    previous: Option<u64>,
    foreign: Option<&'static str>,
}

impl<R: Read> Expander<R> {
    pub fn new(reader: R, lenient: bool, engine: Engine) -> Self {
        Self {
            tape: Tape::new(reader),
            lenient,
            engine,
            stream: None,
            format: Format::Classic,
            summary: Summary::default(),
            parts: Parts::default(),
            previous: None,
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

    /// Moves to the next piece of the original, which is never empty. Returns `false` at the end,
    /// after which, as after an error, it must not be called again.
    pub fn next(&mut self) -> Result<bool, Error> {
        self.advance().map_err(|error| self.in_context(error))
    }

    /// The bytes that [`next`](Self::next) has moved to.
    pub fn piece(&self) -> &[u8] {
        match &self.stream {
            Some(Stream::Classic(stream)) => stream.piece(),
            Some(Stream::Framed(stream)) => stream.piece(),
            None => &[],
        }
    }

    fn advance(&mut self) -> Result<bool, Error> {
        loop {
            let tape = &mut self.tape;
            let end = match &mut self.stream {
                Some(Stream::Classic(stream)) => {
                    (!stream.next(tape)?).then(|| stream.close(tape, self.lenient)).transpose()?
                }
                Some(Stream::Framed(stream)) => {
                    (!stream.next(tape, &mut self.parts)?).then(|| stream.end())
                }
                None => match self.open()? {
                    true => continue,
                    false => return Ok(false),
                },
            };
            let Some(end) = end else {
                self.summary.original += self.piece().len() as u64;
                return Ok(true);
            };
            self.previous = Some(end - self.summary.compressed);
            (self.stream, self.summary.compressed) = (None, end);
        }
    }

    /// Begins the next stream, if there is one.
    fn open(&mut self) -> Result<bool, Error> {
        let (tape, offset) = (&mut self.tape, self.summary.compressed);
        if offset == 0 {
            self.foreign = between::foreign_format(tape);
        } else if self.lenient && self.format == Format::Classic {
            return Ok(false);
        }
        if framed::expand::starts_at(tape, offset) {
            self.format = Format::Framed;
            self.parts.framed_streams += 1;
            self.stream = Some(Stream::Framed(
                framed::expand::Stream::open(tape, offset, self.engine)?.into(),
            ));
            return Ok(true);
        }
        self.format = Format::Classic;
        if offset > 0 && (self.lenient || between::only_padding(tape, offset)?) {
            return Ok(false);
        }
        let stream = classic::Stream::open(tape, offset, self.previous, self.engine)?;
        self.parts.classic_streams += 1;
        self.parts.header_bytes += stream.header_len;
        self.stream = Some(Stream::Classic(stream.into()));
        Ok(true)
    }

    /// A classic stream has no magic number, so one that fails may be no stream at all.
    fn in_context(&self, error: Error) -> Error {
        if self.format == Format::Framed || !matches!(error, Error::Damaged { .. }) {
            return error;
        }
        match (self.summary.compressed, self.foreign) {
            (0, None) => error,
            (0, Some(format)) => Error::Foreign { format, cause: error.into() },
            (offset, _) => Error::Trailing { offset, cause: error.into() },
        }
    }
}
