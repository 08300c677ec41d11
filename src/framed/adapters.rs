//! The format as a [`Write`] and a [`Read`].

use std::fmt;
use std::io::{self, BufRead, Read, Write};

use super::compress::Framer;
use crate::error::{Damage, Error};
use crate::options::Options;
use crate::stream::expander::Expander;

/// Compresses what is written to it into one framed stream.
///
/// End the stream with [`finish`](Self::finish). Dropping the encoder ends it too, but hides any
/// error. After a failed write or during a panic the stream is left unended, so that a reader
/// cannot take it for whole. [`flush`](Write::flush) ends the current block early, which costs a
/// few hundred bytes at most.
pub struct Encoder<W: Write> {
    framer: Framer,
    /// Taken only by `finish`, which consumes the encoder.
    output: Option<W>,
    failed: bool,
}

const PRESENT: &str = "the output is there until the encoder is consumed";

impl<W: Write> Encoder<W> {
    /// An encoder that works on the caller's thread.
    pub fn new(output: W) -> Self {
        Self::with_options(output, &Options::new().threads(1))
    }

    /// An encoder with the threads that `options` allow.
    pub fn with_options(output: W, options: &Options) -> Self {
        Self { framer: Framer::new(options.engine()), output: Some(output), failed: false }
    }

    /// The underlying writer.
    pub fn get_ref(&self) -> &W {
        self.output.as_ref().expect(PRESENT)
    }

    /// The underlying writer. Writing to it corrupts the stream.
    pub fn get_mut(&mut self) -> &mut W {
        self.output.as_mut().expect(PRESENT)
    }

    /// Writes the last block and the end record, and gives the writer back.
    pub fn finish(mut self) -> io::Result<W> {
        self.attempt(Framer::finish)?;
        Ok(self.output.take().expect(PRESENT))
    }

    /// Runs `action` unless one has failed before: part of a block may then be missing.
    fn attempt<T>(
        &mut self,
        action: impl FnOnce(&mut Framer, &mut W) -> io::Result<T>,
    ) -> io::Result<T> {
        if self.failed {
            return Err(io::Error::other("an earlier write to this stream failed"));
        }
        self.failed = true;
        let result = action(&mut self.framer, self.output.as_mut().expect(PRESENT))?;
        self.failed = false;
        Ok(result)
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|framer, output| {
            let count = framer.room().write(bytes)?;
            framer.advance(count, output).map(|()| count)
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(|framer, output| {
            framer.close_block();
            framer.drain(output)
        })
    }
}

impl<W: Write> Drop for Encoder<W> {
    fn drop(&mut self) {
        if self.output.is_some() && !std::thread::panicking() {
            let _ = self.attempt(Framer::finish);
        }
    }
}

impl<W: Write> fmt::Debug for Encoder<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Encoder").field("failed", &self.failed).finish_non_exhaustive()
    }
}

/// Reads the original data out of compressed input. Like [`expand`](crate::expand), it takes any
/// number of joined streams, classic ones included.
///
/// Damage is an [`io::Error`] that wraps an [`Error`], of kind `UnexpectedEof` for a truncation and
/// `InvalidData` otherwise. Any error is final, so the underlying reader must be a blocking one.
pub struct Decoder<R> {
    expander: Expander<R>,
    /// How much of the expander's piece is still to be read.
    unread: usize,
    ending: Option<Result<(), io::ErrorKind>>,
}

impl<R: Read> Decoder<R> {
    /// A decoder that works on the caller's thread, and waits for one block at a time.
    pub fn new(input: R) -> Self {
        Self::with_options(input, &Options::new().threads(1))
    }

    /// A decoder with the threads and the leniency of `options`. Threads read ahead.
    pub fn with_options(input: R, options: &Options) -> Self {
        Self { expander: options.expander(input), unread: 0, ending: None }
    }

    /// The underlying reader.
    pub fn get_ref(&self) -> &R {
        &self.expander.tape.reader
    }

    /// Gives the reader back. It may have been read past the data that was returned.
    pub fn into_inner(self) -> R {
        self.expander.tape.reader
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.unread == 0 && self.ending.is_none() {
            match self.expander.next().map_err(into_io) {
                Ok(true) => self.unread = self.expander.piece().len(),
                Ok(false) => self.ending = Some(Ok(())),
                Err(error) => {
                    self.ending = Some(Err(error.kind()));
                    return Err(error);
                }
            }
        }
        if let Some(Err(kind)) = self.ending {
            return Err(io::Error::new(kind, "an earlier read from this stream failed"));
        }
        let piece = self.expander.piece();
        Ok(&piece[piece.len() - self.unread..])
    }

    fn consume(&mut self, count: usize) {
        self.unread = self.unread.saturating_sub(count);
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Decoder").field("ending", &self.ending).finish_non_exhaustive()
    }
}

fn into_io(error: Error) -> io::Error {
    match error {
        Error::Read(error) => error,
        Error::Damaged { damage: Damage::Truncated | Damage::TruncatedHeader, .. } => {
            io::Error::new(io::ErrorKind::UnexpectedEof, error)
        }
        _ => io::Error::new(io::ErrorKind::InvalidData, error),
    }
}
