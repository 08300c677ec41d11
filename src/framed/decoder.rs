//! Expanding as a [`Read`].

use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

use crate::blocks::expand::Event;
use crate::io::read;
use crate::options::Options;
use crate::stream::expander::Expander;
use crate::summary::Summary;

/// Reads the original data out of compressed input. Like [`expand`](crate::expand), it takes any
/// number of joined streams, classic ones included.
///
/// Damage is an [`io::Error`] that wraps an [`Error`](crate::Error), of kind `UnexpectedEof` for a
/// truncation and `InvalidData` otherwise. After `WouldBlock` or `TimedOut` from the underlying
/// reader, the next read carries on where this one stopped. Any other error is final, until a seek.
///
/// What a peer has [flushed](std::io::Write::flush) can be read without waiting for more.
///
/// # Seeking
///
/// Where the reader can [`Seek`], so can the decoder, in places of the original data. The decoder
/// follows the headers of a framed stream and decodes only the block that is read, so damage in the
/// payload of another block does not matter. The headers on the way are remembered, and a seek
/// within the current block decodes nothing. A classic stream is decoded from its start, and is
/// checked only once it is read to its end. As in a file, a seek may pass the end, and reading
/// there gives nothing. `examples/tar_member.rs` puts seeking to use.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
/// use arith::{Format, Options, framed::Decoder};
///
/// let packed = Options::new().format(Format::Framed).compress_to_vec(b"BILL GATES")?;
/// let mut decoder = Decoder::new(Cursor::new(packed));
/// let mut text = String::new();
/// assert_eq!(decoder.seek(SeekFrom::End(-5))?, 5);
/// decoder.read_to_string(&mut text)?;
/// assert_eq!(text, "GATES");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Decoder<R> {
    expander: Expander<R>,
    /// The place in the original data of the next byte to read.
    position: u64,
    /// Whether the expander's piece is verified data, and the last piece that the expander gave.
    has_piece: bool,
    /// The length of the original data, once the length is known.
    len: Option<u64>,
    ending: Option<Result<(), io::ErrorKind>>,
}

impl<R: Read> Decoder<R> {
    /// A decoder that works on the caller's thread, and waits for one block at a time.
    pub fn new(input: R) -> Self {
        Self::with_options(input, &Options::new().threads(1))
    }

    /// A decoder with the settings of `options`. Threads read ahead, but only into
    /// a block that has begun to arrive.
    pub fn with_options(input: R, options: &Options) -> Self {
        let mut expander = options.expander(input);
        expander.index.get_or_insert_default();
        Self { expander, position: 0, has_piece: false, len: None, ending: None }
    }

    /// The underlying reader.
    pub fn get_ref(&self) -> &R {
        &self.expander.tape.reader
    }

    /// The underlying reader, as for setting its timeout. Reading from it corrupts the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.expander.tape.reader
    }

    /// The totals so far: the place in the original data, and the compressed bytes that have been
    /// decoded. The compressed count is ahead by up to a block, and is exact at the end.
    pub fn summary(&self) -> Summary {
        Summary { original: self.position, ..self.expander.summary() }
    }

    /// Gives the reader back. The reader may have been read past the data that was returned.
    pub fn into_inner(self) -> R {
        self.expander.tape.reader
    }

    /// What the current piece has from `position` on.
    fn unread(&self) -> &[u8] {
        if self.has_piece { self.expander.part_of_piece(self.position..u64::MAX) } else { &[] }
    }
}

impl<R: BufRead> Decoder<R> {
    /// A decoder for exactly one framed stream. The decoder ends at the end record without waiting
    /// for more, and leaves all that follows unread.
    ///
    /// A classic stream is refused, so every byte that is handed out has passed a checksum.
    ///
    /// An input that has already ended gives `UnexpectedEof`, as one that is cut does. To tell a
    /// clean close between two streams from a cut, look first: the close leaves
    /// [`fill_buf`](BufRead::fill_buf) empty.
    ///
    /// ```
    /// use std::io::{BufRead, Read};
    /// use arith::{Format, Options, framed::Decoder};
    ///
    /// let mut wire = Options::new().format(Format::Framed).compress_to_vec(b"message")?;
    /// wire.extend(b"and more");
    ///
    /// let mut rest = &wire[..];
    /// let mut message = String::new();
    /// let closed_cleanly = rest.fill_buf()?.is_empty();
    /// assert!(!closed_cleanly);
    /// Decoder::one_stream(&mut rest, &Options::new()).read_to_string(&mut message)?;
    /// assert_eq!((&message[..], rest), ("message", &b"and more"[..]));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn one_stream(input: R, options: &Options) -> Self {
        Self::with_options(input, &options.for_one_stream())
    }
}

impl<R: Read + Seek> Seek for Decoder<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.expander.tape.allow_seeking();
        let place = match to {
            SeekFrom::Start(place) => Some(place),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
            SeekFrom::End(distance) => self.find_len()?.checked_add_signed(distance),
        };
        let outside = || io::Error::new(io::ErrorKind::InvalidInput, "cannot seek to that place");
        self.go_to(place.ok_or_else(outside)?)?;
        Ok(self.position)
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        Ok(self.position)
    }
}

impl<R: Read + Seek> Decoder<R> {
    fn go_to(&mut self, place: u64) -> io::Result<()> {
        let end = self.expander.summary().original;
        let start = end.saturating_sub(self.expander.piece().len() as u64);
        if !(self.has_piece && (start..=end).contains(&place)) {
            self.expander.aim_at(place, matches!(self.ending, Some(Err(_))))?;
            self.has_piece = false;
            self.ending = None;
        }
        self.position = place;
        Ok(())
    }

    /// Walks to the end of the input, unless the length is known. The decoder keeps its position.
    fn find_len(&mut self) -> io::Result<u64> {
        if let Some(len) = self.len {
            return Ok(len);
        }
        let position = self.position;
        self.go_to(u64::MAX)?;
        let walked = self.expander.skip_to_end().map_err(io::Error::from);
        self.len = walked.is_ok().then(|| self.expander.summary().original);
        // If going back fails, reading must not go on from the wrong place.
        self.ending = Some(Err(io::ErrorKind::Other));
        self.position = position;
        self.go_to(position)?;
        walked.map(|()| self.len.unwrap_or_default())
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.unread().is_empty() && self.ending.is_none() {
            self.has_piece = false;
            match self.expander.next().map_err(io::Error::from) {
                Ok(Event::Piece) => self.has_piece = true,
                Ok(Event::Pause) => {}
                Ok(Event::End) => self.ending = Some(Ok(())),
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
        Ok(self.unread())
    }

    fn consume(&mut self, count: usize) {
        self.position += count.min(self.unread().len()) as u64;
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
