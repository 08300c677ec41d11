//! The framed format as a [`Write`].

use std::fmt;
use std::io::{self, Write};

use crate::cpu::engine::Engine;
use crate::framed::compress::Framer;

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
        Self::on(Engine::new(1), output)
    }

    pub(crate) fn on(engine: Engine, output: W) -> Self {
        Self { framer: Framer::new(engine), output: Some(output), failed: false }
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
