//! The framed format as a [`Write`].

use std::fmt;
use std::io::{self, Write};

use crate::blocks::Framer;
use crate::io::read::is_passing;
use crate::options::Options;

/// Compresses what is written to it into one framed stream.
///
/// End the stream with [`finish`](Self::finish). Dropping the encoder ends the stream too, but
/// hides any error. After a failed write or during a panic the stream is left unended, so that a
/// reader cannot take the stream for whole.
///
/// [`flush`](Write::flush) ends the current block early. In the framed format a flush costs a few
/// hundred bytes at most. A sorted block also forgets all that came before it, so frequent flushes
/// can cost most of what sorting gains.
///
/// After `WouldBlock` or `TimedOut` from the underlying writer, the same call can be made again,
/// and nothing is lost or doubled. Any other error is final.
pub struct Encoder<W: Write> {
    framer: Framer,
    /// Taken only by calls that consume the encoder.
    output: Option<W>,
    state: EncoderState,
    /// Whether the last call failed. Its caller may have given up, so dropping must not end the
    /// stream.
    stalled: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum EncoderState {
    Open,
    Finishing,
    Failed,
}

const PRESENT: &str = "the output is there until the encoder is consumed";

impl<W: Write> Encoder<W> {
    /// An encoder that works on the caller's thread.
    pub fn new(output: W) -> Self {
        Self::with_options(output, &Options::new().threads(1))
    }

    /// An encoder with the threads and the block size of `options`. The encoder writes the format
    /// of `options`, but the framed format in place of [`Format::Classic`](crate::Format::Classic).
    pub fn with_options(output: W, options: &Options) -> Self {
        let framer = options.framer();
        Self { framer, output: Some(output), state: EncoderState::Open, stalled: false }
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
    ///
    /// # Errors
    ///
    /// The errors of [`try_finish`](Self::try_finish). The writer is then dropped.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish()?;
        Ok(self.abandon())
    }

    /// Does the writing of [`finish`](Self::finish), and can be repeated if the writer is not
    /// ready.
    ///
    /// # Errors
    ///
    /// The errors of the writer, also if an earlier write has failed for good. Settings that cannot
    /// be used give an error that wraps an [`Error`](crate::Error).
    ///
    /// # Examples
    ///
    /// ```
    /// # fn wait_until_writable(_: &Vec<u8>) {}
    /// let mut encoder = arith::framed::Encoder::new(Vec::new());
    /// while let Err(error) = encoder.try_finish() {
    ///     if error.kind() != std::io::ErrorKind::WouldBlock {
    ///         return Err(error);
    ///     }
    ///     wait_until_writable(encoder.get_ref());
    /// }
    /// assert_eq!(encoder.finish()?.len(), 24);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn try_finish(&mut self) -> io::Result<()> {
        if self.state == EncoderState::Open {
            self.state = EncoderState::Finishing;
        }
        self.attempt(Framer::finish).map(drop)
    }

    /// Gives the writer back without ending the stream, so that no reader takes the stream for
    /// whole.
    ///
    /// ```
    /// use std::io::Write;
    ///
    /// let mut encoder = arith::framed::Encoder::new(Vec::new());
    /// encoder.write_all(b"half of the")?;
    /// encoder.flush()?;
    /// let packed = encoder.abandon();
    /// assert!(arith::expand(&packed[..], std::io::sink()).is_err());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn abandon(mut self) -> W {
        self.output.take().expect(PRESENT)
    }

    /// Does `action` unless an earlier action has failed for good.
    fn attempt<T>(
        &mut self,
        action: impl FnOnce(&mut Framer, &mut W) -> io::Result<T>,
    ) -> io::Result<T> {
        // The encoder stays failed if the writer panics.
        let before = std::mem::replace(&mut self.state, EncoderState::Failed);
        if before == EncoderState::Failed {
            return Err(io::Error::other("an earlier write to this stream failed"));
        }
        self.framer.check()?;
        let result = action(&mut self.framer, self.output.as_mut().expect(PRESENT));
        self.stalled = result.is_err();
        if result.as_ref().err().is_none_or(is_passing) {
            self.state = before;
        }
        result
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.state == EncoderState::Finishing {
            return Err(io::Error::other("this stream has been finished"));
        }
        self.attempt(|framer, output| {
            framer.make_room(output)?;
            let count = framer.room().write(bytes)?;
            framer.advance(count);
            match framer.make_room(output) {
                // The bytes are taken, so a retry would double them. The next call makes room
                // again.
                Err(error) if !is_passing(&error) => Err(error),
                _ => Ok(count),
            }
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
        if self.output.is_some() && !self.stalled && !std::thread::panicking() {
            let _ = self.try_finish();
        }
    }
}

impl<W: Write> fmt::Debug for Encoder<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Encoder").field("state", &self.state).finish_non_exhaustive()
    }
}
