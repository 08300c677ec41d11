//! Expanding as a [`Read`].

use std::fmt;
use std::io::{self, BufRead, Read};

use super::expander::{Expander, Mode};
use crate::cpu::engine::Engine;
use crate::framed::expand::Step;
use crate::io::read;
use crate::summary::Summary;

/// Reads the original data out of compressed input. Like [`expand`](crate::expand), it takes any
/// number of joined streams, classic ones included.
///
/// Damage is an [`io::Error`] that wraps an [`Error`](crate::Error), of kind `UnexpectedEof` for a
/// truncation and `InvalidData` otherwise. After `WouldBlock` or `TimedOut` from the underlying
/// reader, the next read carries on where this one stopped. Any other error is final.
///
/// What a peer has [flushed](std::io::Write::flush) can be read without waiting for more.
pub struct Decoder<R> {
    expander: Expander<R>,
    /// How much of the expander's piece is still to be read.
    unread: usize,
    ending: Option<Result<(), io::ErrorKind>>,
}

impl<R: Read> Decoder<R> {
    /// A decoder that works on the caller's thread, and waits for one block at a time.
    pub fn new(input: R) -> Self {
        Self::over(Expander::new(input, Mode::Strict, Engine::new(1)))
    }

    pub(crate) fn over(expander: Expander<R>) -> Self {
        Self { expander, unread: 0, ending: None }
    }

    /// The underlying reader.
    pub fn get_ref(&self) -> &R {
        &self.expander.tape.reader
    }

    /// The underlying reader, as for setting its timeout. Reading from it corrupts the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.expander.tape.reader
    }

    /// The totals so far: the original bytes that have been read, and the compressed bytes that
    /// have been decoded. Those run ahead by up to a block, and are exact at the end.
    pub fn summary(&self) -> Summary {
        let mut summary = self.expander.summary();
        summary.original -= self.unread as u64;
        summary
    }

    /// Gives the reader back. It may have been read past the data that was returned.
    pub fn into_inner(self) -> R {
        self.expander.tape.reader
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.unread == 0 && self.ending.is_none() {
            match self.expander.next().map_err(io::Error::from) {
                Ok(Step::Piece) => self.unread = self.expander.piece().len(),
                Ok(Step::Pause) => {}
                Ok(Step::End) => self.ending = Some(Ok(())),
                Err(error) if read::is_passing(&error) => return Err(error),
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
        if buffer.is_empty() {
            return Ok(0);
        }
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
