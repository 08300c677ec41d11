//! Expands a whole input, stream after stream, a piece at a time.

use std::io::{Read, Write};

use super::between::{self, Padding};
use crate::classic;
use crate::cpu::engine::Engine;
use crate::error::{Damage, Error};
use crate::framed::expand::{self as framed, Step};
use crate::io::tape::Tape;
use crate::io::write;
use crate::summary::{Parts, Summary};

/// Which streams an input may hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// Any, joined, and then padding.
    #[default]
    Strict,
    /// One classic stream with any ending, or a series of framed ones. The rest is ignored.
    Lenient,
    /// One framed stream. The rest is not even read.
    OneFramed,
}

/// Where in the input the expander is.
enum Place {
    Start,
    Classic(Box<classic::Stream>),
    AfterClassic,
    Framed(Box<framed::Stream>),
    AfterFramed,
    Padding(Padding),
    End,
}

pub struct Expander<R> {
    pub tape: Tape<R>,
    mode: Mode,
    pub engine: Engine,
    place: Place,
    /// The offsets of the last whole stream. The current one starts where that ends.
    last: Option<std::ops::Range<u64>>,
    /// The bytes decoded so far, and how many of them may be handed out.
    original: u64,
    pub limit: u64,
    pub detailed: bool,
    pub parts: Parts,
    /// The other format that the input starts like.
    foreign: Option<&'static str>,
}

impl<R: Read> Expander<R> {
    pub fn new(reader: R, mode: Mode, engine: Engine) -> Self {
        let tape = if mode == Mode::OneFramed { Tape::exact(reader) } else { Tape::new(reader) };
        Self {
            tape,
            mode,
            engine,
            place: Place::Start,
            last: None,
            original: 0,
            limit: u64::MAX,
            detailed: false,
            parts: Parts::default(),
            foreign: None,
        }
    }

    pub fn write_to(mut self, mut output: impl Write) -> Result<Summary, Error> {
        loop {
            match self.next()? {
                Step::Piece => output.write_all(self.piece()),
                Step::Pause => write::flush(&mut output),
                Step::End => {
                    return write::flush(&mut output)
                        .map(|()| self.summary())
                        .map_err(Error::Write);
                }
            }
            .map_err(Error::Write)?;
        }
    }

    /// The totals up to the end of the current piece.
    pub fn summary(&self) -> Summary {
        let compressed = match &self.place {
            Place::Classic(stream) => stream.offset(),
            Place::Framed(stream) => stream.decoded,
            _ => self.offset(),
        };
        Summary { original: self.original.min(self.limit), compressed }
    }

    /// Moves on. After [`Error::Read`] it can be called again, and after no other error.
    pub fn next(&mut self) -> Result<Step, Error> {
        if self.original <= self.limit {
            match self.advance()? {
                Step::Piece if self.piece().is_empty() => {}
                step => return Ok(step),
            }
        }
        Err(Error::TooLarge { limit: self.limit })
    }

    /// The bytes of the last [`Step::Piece`], cut at the limit.
    pub fn piece(&self) -> &[u8] {
        let whole = self.whole_piece();
        &whole[..whole.len().saturating_sub(self.original.saturating_sub(self.limit) as usize)]
    }

    fn advance(&mut self) -> Result<Step, Error> {
        let step = loop {
            let tape = &mut self.tape;
            match &mut self.place {
                Place::Start | Place::AfterClassic | Place::AfterFramed => {
                    self.place = self.open()?
                }
                Place::Classic(stream) => match stream.next(tape) {
                    Ok(true) => break Step::Piece,
                    Ok(false) => {
                        let end = stream.close(tape, self.mode == Mode::Strict);
                        self.close(end.map_err(|error| self.doubt(error))?, Place::AfterClassic);
                    }
                    Err(error) => return Err(self.doubt(error)),
                },
                Place::Framed(stream) => match stream.next(tape, &mut self.parts)? {
                    Step::End => {
                        let end = stream.end();
                        self.close(end, Place::AfterFramed);
                    }
                    step => break step,
                },
                Place::Padding(padding) => {
                    padding.check(tape).map_err(|error| self.doubt(error))?;
                    self.place = Place::End;
                }
                Place::End => break Step::End,
            }
            if self.tape.is_dry() && self.tape.end() == self.offset() {
                // A peer that has ended its stream may be waiting for an answer.
                break Step::Pause;
            }
        };
        if step == Step::Piece {
            self.original += self.whole_piece().len() as u64;
        }
        Ok(step)
    }

    fn whole_piece(&self) -> &[u8] {
        match &self.place {
            Place::Classic(stream) => stream.piece(),
            Place::Framed(stream) => stream.piece(),
            _ => &[],
        }
    }

    /// Where the whole streams end.
    fn offset(&self) -> u64 {
        self.last.as_ref().map_or(0, |last| last.end)
    }

    fn close(&mut self, end: u64, place: Place) {
        (self.last, self.place) = (Some(self.offset()..end), place);
    }

    /// Finds out what comes where a stream could begin.
    fn open(&mut self) -> Result<Place, Error> {
        let (offset, tape) = (self.offset(), &mut self.tape);
        match (self.mode, &self.place) {
            (Mode::Lenient, Place::AfterClassic) | (Mode::OneFramed, Place::AfterFramed) => {
                return Ok(Place::End);
            }
            _ if framed::starts_at(tape, offset)? => {
                let stream = framed::Stream::open(tape, offset, self.engine, self.detailed)?;
                self.parts.framed_streams += 1;
                return Ok(Place::Framed(stream.into()));
            }
            (Mode::OneFramed, _) => {
                return tape.byte(offset).and(Err(Damage::NotFramed.at(offset)));
            }
            (_, Place::Start) => self.foreign = between::foreign_format(tape)?,
            (Mode::Lenient, _) => return Ok(Place::End),
            (Mode::Strict, _) => {
                if let Some(padding) = Padding::at(tape, offset)? {
                    return Ok(Place::Padding(padding));
                }
            }
        }
        let previous = self.last.as_ref().map(|last| last.end - last.start);
        let stream = classic::Stream::open(tape, offset, previous, self.engine);
        let stream = stream.map_err(|error| self.doubt(error))?;
        self.parts.classic_streams += 1;
        self.parts.header_bytes += stream.header_len;
        Ok(Place::Classic(stream.into()))
    }

    /// A classic stream has no magic number, so one that fails may be no stream at all.
    fn doubt(&self, error: Error) -> Error {
        match (&error, &self.last, self.foreign) {
            (Error::Damaged { .. }, Some(last), _) => {
                Error::Trailing { offset: last.end, cause: error.into() }
            }
            (Error::Damaged { .. }, None, Some(format)) => {
                Error::Foreign { format, cause: error.into() }
            }
            _ => error,
        }
    }
}
