//! Expands a whole input, stream after stream, a piece at a time.

use std::io::{self, Read, Seek, Write};
use std::ops::Range;

use super::between::{self, Padding};
use super::index::{Index, SeekPoint};
use crate::blocks::expand::{self as framed, Event, FrameCursor, Request};
use crate::classic;
use crate::classic::Tuning;
use crate::error::{Damage, Error, Result};
use crate::io::tape::Tape;
use crate::io::write;
use crate::summary::{Numbers, Parts, Summary};

/// Which streams an input may hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// Streams of any format, joined, and then padding.
    #[default]
    Whole,
    /// One classic stream, or a series of framed ones. The rest is ignored.
    Lenient,
    /// One framed stream. The rest is not even read.
    OneFramed,
}

/// What the caller allows.
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    pub mode: Mode,
    /// The most bytes that may be handed out.
    pub limit: u64,
    /// Whether a lenient reading or a recovery fails on evidence of damage to a classic stream. Any
    /// other reading always does.
    pub strict: bool,
}

impl Default for Rules {
    fn default() -> Self {
        Self { mode: Mode::Whole, limit: u64::MAX, strict: false }
    }
}

/// What expanding an input gives before it ends or fails.
pub struct Extent {
    pub summary: Summary,
    pub ending: Result<()>,
}

/// Where in the input the expander is.
enum Stage {
    Start,
    Classic(Box<classic::ClassicStream>),
    AfterClassic,
    Framed(Box<framed::FramedStream>),
    AfterFramed,
    Padding(Padding),
    End,
}

pub struct Expander<R> {
    pub tape: Tape<R>,
    mode: Mode,
    pub tuning: Tuning,
    stage: Stage,
    /// The offsets of the last whole stream. The current stream starts at their end.
    last: Option<Range<u64>>,
    /// The place in the original data after the current piece, and the furthest that is allowed.
    original: u64,
    limit: u64,
    /// A piece that lies wholly outside of these places is not handed out.
    wanted: Range<u64>,
    /// Only an expander that may have to go back has an index.
    pub index: Option<Index>,
    strict: bool,
    /// Only the evidence against classic streams is noted here.
    doubts: Summary,
    pub parts: Parts,
    /// The other format that the input starts like.
    foreign: Option<&'static str>,
}

impl<R: Read + Seek> Expander<R> {
    /// Passes over the input, to find how much data an expansion would give, and how the expansion
    /// would end. Only a failure to read is an error here.
    pub fn measure(mut self) -> Result<Extent> {
        self.tape.allow_seeking();
        self.index.get_or_insert_default();
        let mut ending = self.skip_to_end();
        let mut passed = 0;
        if let (Err(Error::Damaged { .. }), Stage::Framed(stream)) = (&ending, &self.stage) {
            // Only the next header shows that a payload was there. So the last block may be cut,
            // which only decoding that block can tell.
            passed = stream.last_passed;
            self.aim_at(passed, true).map_err(Error::Read)?;
            ending = self.pass_to_end();
        }
        let summary = Summary { original: self.original.max(passed), ..self.summary() };
        match ending {
            Err(error @ Error::Read(_)) => Err(error),
            ending => Ok(Extent { summary, ending }),
        }
    }

    /// Writes only the bytes at `places`. The limit counts from the start of `places`.
    pub fn write_range(mut self, places: Range<u64>, output: impl Write) -> Result<Summary> {
        let limit = self.limit;
        self.tape.allow_seeking();
        self.limit = limit.saturating_add(places.start);
        self.wanted = if places.is_empty() { 0..0 } else { places };
        self.write_to(output).map_err(|error| match error {
            Error::TooLarge { .. } => Error::TooLarge { limit },
            other => other,
        })
    }
}

impl<R: Read> Expander<R> {
    pub fn new(reader: R, Rules { mode, limit, strict }: Rules, tuning: Tuning) -> Self {
        let tape = if mode == Mode::OneFramed { Tape::exact(reader) } else { Tape::new(reader) };
        Self {
            tape,
            mode,
            tuning,
            stage: Stage::Start,
            last: None,
            original: 0,
            limit,
            wanted: 0..u64::MAX,
            index: None,
            strict: strict || mode != Mode::Lenient,
            doubts: Summary::default(),
            parts: Parts::default(),
            foreign: None,
        }
    }

    /// Writes the wanted bytes. The summary counts the wanted bytes, and the input that was needed
    /// to check them.
    pub fn write_to(mut self, mut output: impl Write) -> Result<Summary> {
        let mut original = 0;
        loop {
            match self.next()? {
                Event::Piece => {
                    let bytes = self.part_of_piece(self.wanted.clone());
                    original += bytes.len() as u64;
                    output.write_all(bytes).map_err(Error::Write)?;
                }
                Event::Pause => write::flush(&mut output).map_err(Error::Write)?,
                Event::End => break,
            }
        }
        write::flush(&mut output).map_err(Error::Write)?;
        Ok(Summary { original, ..self.summary() })
    }

    /// Passes over all the rest. Of a framed stream, only the headers are read.
    pub fn skip_to_end(&mut self) -> Result<()> {
        self.wanted = u64::MAX..u64::MAX;
        self.pass_to_end()
    }

    fn pass_to_end(&mut self) -> Result<()> {
        while self.next()? != Event::End {}
        Ok(())
    }

    /// The totals up to the end of the current piece.
    pub fn summary(&self) -> Summary {
        let compressed = match &self.stage {
            Stage::Classic(stream) => stream.offset(),
            Stage::Framed(stream) => stream.done.compressed,
            _ => self.offset(),
        };
        Summary { original: self.original.min(self.limit), compressed, ..self.doubts }
    }

    /// Moves to the next event. The call can be repeated after [`Error::Read`], and after no other
    /// error.
    pub fn next(&mut self) -> Result<Event> {
        loop {
            if self.original.min(self.limit) >= self.wanted.end {
                // The only checks of a classic stream are at its end.
                while self.advance_in_classic()? {}
                return Ok(Event::End);
            } else if self.original > self.limit {
                return Err(Error::TooLarge { limit: self.limit });
            }
            match self.advance()? {
                Event::Piece if self.part_of_piece(self.wanted.clone()).is_empty() => {}
                Event::End if self.original > self.limit => {}
                event => return Ok(event),
            }
        }
    }

    /// Makes the next piece the one that holds `place`. With `afresh`, nothing under way is relied
    /// on.
    pub fn aim_at(&mut self, place: u64, afresh: bool) -> io::Result<()> {
        let point = self.index.as_ref().map(|index| index.before(place)).unwrap_or_default();
        let is_on_the_way = (point.original..=place).contains(&self.original);
        if afresh || !is_on_the_way || place < self.wanted.start {
            self.tape.jump(point.header.map_or(point.stream, |header| header.offset))?;
            self.original = point.original;
            self.last = (point.stream > 0).then_some(0..point.stream);
            self.stage = match point.header {
                Some(cursor) => self.framed_from(cursor),
                None if point.stream == 0 => Stage::Start,
                None => Stage::AfterFramed,
            };
        }
        self.wanted.start = place;
        Ok(())
    }

    /// The bytes of the last [`Event::Piece`], cut at the limit.
    pub fn piece(&self) -> &[u8] {
        self.part_of_piece(0..u64::MAX)
    }

    /// The bytes of the piece that lie at `places` in the original data.
    pub fn part_of_piece(&self, places: Range<u64>) -> &[u8] {
        let whole = self.whole_piece();
        let first = self.original.saturating_sub(whole.len() as u64);
        let index =
            |place: u64| (place.min(self.limit).clamp(first, self.original) - first) as usize;
        whole.get(index(places.start)..index(places.end)).unwrap_or_default()
    }

    /// The layouts in the current piece, with the bytes of each.
    pub fn numbers(&self) -> &[(Numbers, usize)] {
        if let Stage::Framed(stream) = &self.stage { stream.numbers() } else { &[] }
    }

    fn advance(&mut self) -> Result<Event> {
        let event = loop {
            let start = self.offset();
            let tape = &mut self.tape;
            match &mut self.stage {
                Stage::Start | Stage::AfterClassic | Stage::AfterFramed => {
                    self.stage = self.open()?
                }
                Stage::Classic(_) => {
                    if self.advance_in_classic()? {
                        break Event::Piece;
                    }
                }
                Stage::Framed(stream) => {
                    let on_header = &mut |cursor: FrameCursor| {
                        let original = cursor.original;
                        let header = Some(cursor);
                        if let Some(index) = &mut self.index {
                            index.add(SeekPoint { original, stream: start, header });
                        }
                    };
                    let wanted = self.wanted.clone();
                    let event =
                        stream.next(Request { tape, wanted, parts: &mut self.parts, on_header })?;
                    let Summary { original, compressed, .. } = stream.done;
                    self.original = original;
                    if event != Event::End {
                        break event;
                    }
                    self.close(compressed, Stage::AfterFramed);
                }
                Stage::Padding(padding) => {
                    padding.check(tape).map_err(|error| self.doubt(error))?;
                    self.stage = Stage::End;
                }
                Stage::End => break Event::End,
            }
            if self.tape.is_dry() && self.tape.end() == self.offset() {
                // A peer that has ended its stream may be waiting for an answer.
                break Event::Pause;
            }
        };
        Ok(event)
    }

    /// Moves to the next piece of the current classic stream. Returns `false` if no such stream is
    /// open any more.
    fn advance_in_classic(&mut self) -> Result<bool> {
        let start = self.offset();
        let Stage::Classic(stream) = &mut self.stage else { return Ok(false) };
        let closing = match stream.advance(&mut self.tape, self.mode == Mode::Lenient) {
            Ok(None) => {
                self.original += stream.piece().len() as u64;
                return Ok(true);
            }
            Ok(Some(closing)) => closing,
            Err(error) => return Err(self.doubt(error)),
        };
        self.doubts.has_other_weights |= stream.has_other_weights();
        self.doubts.has_wrong_ending |= !closing.is_right;
        if self.strict && self.doubts.has_wrong_ending {
            return Err(Damage::BadEnding.at(stream.offset()));
        } else if self.strict && self.doubts.has_other_weights {
            return Err(Damage::OtherWeights.at(start));
        }
        self.close(closing.offset, Stage::AfterClassic);
        Ok(false)
    }

    fn whole_piece(&self) -> &[u8] {
        match &self.stage {
            Stage::Classic(stream) => stream.piece(),
            Stage::Framed(stream) => stream.piece(),
            _ => &[],
        }
    }

    /// Where the whole streams end.
    fn offset(&self) -> u64 {
        self.last.as_ref().map_or(0, |last| last.end)
    }

    fn close(&mut self, end: u64, stage: Stage) {
        (self.last, self.stage) = (Some(self.offset()..end), stage);
    }

    /// Finds out what comes where a stream could begin.
    fn open(&mut self) -> Result<Stage> {
        let offset = self.offset();
        let tape = &mut self.tape;
        match (self.mode, &self.stage) {
            (Mode::Lenient, Stage::AfterClassic) | (Mode::OneFramed, Stage::AfterFramed) => {
                return Ok(Stage::End);
            }
            _ if framed::starts_at(tape, offset)? => {
                let cursor = FrameCursor::first(tape, offset, self.original)?;
                self.parts.framed_streams += 1;
                return Ok(self.framed_from(cursor));
            }
            (Mode::OneFramed, _) => {
                return tape.byte(offset).and(Err(Damage::NotFramed.at(offset)));
            }
            (_, Stage::Start) => self.foreign = between::foreign_format(tape)?,
            (Mode::Lenient, _) => return Ok(Stage::End),
            (Mode::Whole, _) => {
                if let Some(padding) = Padding::at(tape, offset)? {
                    return Ok(Stage::Padding(padding));
                }
            }
        }
        let previous = self.last.as_ref().map(|last| last.end - last.start);
        let stream = classic::ClassicStream::open(tape, offset, previous, self.tuning);
        let stream = stream.map_err(|error| self.doubt(error))?;
        self.parts.classic_streams += 1;
        self.parts.header_bytes += stream.header_len;
        if let Some(index) = &mut self.index {
            index.add(SeekPoint { original: self.original, stream: offset, header: None });
        }
        Ok(Stage::Classic(stream.into()))
    }

    fn framed_from(&self, cursor: FrameCursor) -> Stage {
        Stage::Framed(framed::FramedStream::at(cursor, self.tuning.engine).into())
    }

    /// A classic stream has no magic number, so one that fails may be no stream at all.
    fn doubt(&self, error: Error) -> Error {
        match (&self.last, self.foreign) {
            _ if !matches!(error, Error::Damaged { .. }) => error,
            (Some(last), _) => Error::Trailing { offset: last.end, cause: error.into() },
            (None, Some(format)) => Error::Foreign { format, cause: error.into() },
            (None, None) => error,
        }
    }
}
