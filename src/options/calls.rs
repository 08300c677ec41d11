//! The entry points.
//!
//! Each entry point hands its reader and writer on as trait objects, to a function that is not
//! generic. So the coders are compiled once, and not again in each program that calls them.

use std::io::{Cursor, Read, Seek, SeekFrom, Write};
use std::ops::{Bound, Range, RangeBounds};

use super::Options;
use crate::classic;
use crate::error::{Error, Result};
use crate::io::read::ReadSeek;
use crate::io::spool::{self, TwoPass};
use crate::recover::loss::{Loss, Recovery};
use crate::recover::{holds_any_data, recover};
use crate::stream::expander::Extent;
use crate::stream::format::Format;
use crate::stream::info::{Info, Listing};
use crate::summary::Summary;

impl Options {
    /// [`compress`](crate::compress) with these settings.
    ///
    /// # Errors
    ///
    /// The errors of [`compress`](crate::compress). Also [`Error::BlockSize`],
    /// [`Error::CannotSort`] and [`Error::OutOfMemory`], for the formats that have blocks.
    pub fn compress(&self, mut input: impl Read, mut output: impl Write) -> Result<Summary, Error> {
        self.compress_dyn(&mut input, &mut output)
    }

    /// Compresses from the current position to the end, with no temporary file.
    ///
    /// The classic format reads twice. The second pass takes as many bytes as the first found. If
    /// it finds other bytes than were counted, the stream is left without its end.
    ///
    /// # Errors
    ///
    /// The errors of [`compress`](Self::compress), and [`Error::InputChanged`].
    pub fn compress_seekable(
        &self,
        mut input: impl Read + Seek,
        mut output: impl Write,
    ) -> Result<Summary, Error> {
        if self.format != Format::Classic {
            return self.compress(input, output);
        }
        classic::compress(TwoPass::by_seeking(&mut input)?, &mut output, self.tuning())
    }

    /// [`expand`](crate::expand) with these settings.
    ///
    /// # Errors
    ///
    /// The errors of [`expand`](crate::expand), and [`Error::TooLarge`] past
    /// [`max_size`](Self::max_size).
    pub fn expand(&self, mut input: impl Read, mut output: impl Write) -> Result<Summary, Error> {
        self.expand_dyn(&mut input, &mut output)
    }

    /// Expands only the bytes at `places` in the original data, or as many of them as there are.
    ///
    /// In a framed stream, every header on the way is checked, and only the blocks in the range are
    /// read and decoded. If seeking fails, as on a pipe, the other blocks are read and dropped. A
    /// classic stream is decoded from its start to its end, where its checks are. So after an error
    /// discard the output. [`max_size`](Self::max_size) counts from the start of the range.
    ///
    /// # Errors
    ///
    /// The errors of [`expand`](Self::expand), for what it reads.
    ///
    /// # Examples
    ///
    /// ```
    /// let packed = arith::compress_to_vec(b"BILL GATES")?;
    /// let mut text = Vec::new();
    /// arith::Options::new().expand_range(std::io::Cursor::new(packed), 5..9, &mut text)?;
    /// assert_eq!(text, b"GATE");
    /// # Ok::<(), arith::Error>(())
    /// ```
    pub fn expand_range(
        &self,
        mut input: impl Read + Seek,
        places: impl RangeBounds<u64>,
        mut output: impl Write,
    ) -> Result<Summary, Error> {
        let start = match places.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match places.end_bound() {
            Bound::Included(last) => last.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => u64::MAX,
        };
        self.expand_range_dyn(&mut input, start..end, &mut output)
    }

    /// Expands `length` bytes at most, from `distance` bytes before the end of the original data,
    /// or else from its start.
    ///
    /// The size is first found as by [`list`](Self::list), so a classic stream is decoded twice. If
    /// seeking fails, as it does on a pipe, the input waits in a temporary file.
    ///
    /// # Errors
    ///
    /// The errors of [`expand_range`](Self::expand_range), and [`Error::Spool`]. An input that is
    /// cut or breaks off gives the end of what [`expand`](Self::expand) gives, and then the error.
    ///
    /// # Examples
    ///
    /// ```
    /// let packed = arith::compress_to_vec(b"BILL GATES")?;
    /// let mut text = Vec::new();
    /// arith::Options::new().expand_tail(std::io::Cursor::new(packed), 5, 4, &mut text)?;
    /// assert_eq!(text, b"GATE");
    /// # Ok::<(), arith::Error>(())
    /// ```
    pub fn expand_tail(
        &self,
        mut input: impl Read + Seek,
        distance: u64,
        length: u64,
        mut output: impl Write,
    ) -> Result<Summary, Error> {
        self.expand_tail_dyn(&mut input, distance, length, &mut output)
    }

    /// Finds the sizes of compressed input, and counts its streams and blocks.
    ///
    /// Of a framed stream, only the headers are read and checked. If seeking fails, the payloads
    /// are read and dropped. A classic stream does not record its size, so it is decoded.
    ///
    /// # Errors
    ///
    /// The errors of [`expand`](Self::expand), for what it reads.
    ///
    /// # Examples
    ///
    /// ```
    /// let packed = arith::compress_to_vec(b"BILL GATES")?;
    /// assert_eq!(arith::Options::new().list(std::io::Cursor::new(packed))?.summary.original, 10);
    /// # Ok::<(), arith::Error>(())
    /// ```
    pub fn list(&self, mut input: impl Read + Seek) -> Result<Listing, Error> {
        self.list_dyn(&mut input)
    }

    /// Gets back what is left in damaged input, and calls `report` for each loss.
    ///
    /// The output has every framed block that passes its checksum, and zeros in place of lost
    /// blocks. Of a damaged classic stream, the output has what decodes before the error. Damage is
    /// no error here: the output is the original if the [`Recovery`] has no losses. If seeking
    /// fails, as it does on a pipe, the input waits in a temporary file.
    ///
    /// # Errors
    ///
    /// [`Error::Read`], [`Error::Write`], [`Error::Spool`], and [`Error::TooLarge`] past
    /// [`max_size`](Self::max_size). With [`strict`](Self::strict), also [`Error::Damaged`] for
    /// other weights.
    ///
    /// # Examples
    ///
    /// ```
    /// use arith::{Format, Loss, Options};
    ///
    /// let options = Options::new().format(Format::Framed).block_size(65_536);
    /// let mut packed = options.compress_to_vec(&[7; 65_539])?;
    /// packed[24] ^= 1;
    /// let mut data = Vec::new();
    /// let mut losses = Vec::new();
    /// options.recover(std::io::Cursor::new(packed), &mut data, |loss| losses.push(loss))?;
    /// assert_eq!(losses, [Loss::Zeroed { offset: 0, length: 65_536 }]);
    /// assert_eq!(data[65_534..], [0, 0, 7, 7, 7]);
    /// # Ok::<(), arith::Error>(())
    /// ```
    pub fn recover(
        &self,
        mut input: impl Read + Seek,
        mut output: impl Write,
        mut report: impl FnMut(Loss),
    ) -> Result<Recovery, Error> {
        recover(&mut input, &mut output, &mut report, self.rules, self.tuning())
    }

    /// Whether [`recover`](Self::recover) would find a whole block or classic stream in `input`.
    /// Reading stops at the first such block or stream.
    ///
    /// # Errors
    ///
    /// [`Error::Read`] if reading or seeking fails.
    ///
    /// # Examples
    ///
    /// ```
    /// let options = arith::Options::new().format(arith::Format::Framed);
    /// let packed = options.compress_to_vec(b"BILL GATES")?;
    /// let can_recover = |len| options.can_recover(std::io::Cursor::new(&packed[..len]));
    /// assert!(can_recover(packed.len() - 1)? && !can_recover(30)?);
    /// # Ok::<(), arith::Error>(())
    /// ```
    pub fn can_recover(&self, mut input: impl Read + Seek) -> Result<bool, Error> {
        holds_any_data(&mut input, self.tuning())
    }

    /// [`compress_to_vec`](crate::compress_to_vec) with these settings.
    ///
    /// # Errors
    ///
    /// [`Error::BlockSize`], [`Error::CannotSort`] and [`Error::OutOfMemory`], for the formats that
    /// have blocks.
    pub fn compress_to_vec(&self, data: &[u8]) -> Result<Vec<u8>, Error> {
        let mut packed = Vec::new();
        self.compress_seekable(Cursor::new(data), &mut packed).map(|_| packed)
    }

    /// [`expand_to_vec`](crate::expand_to_vec) with these settings.
    ///
    /// # Errors
    ///
    /// The errors of [`expand`](Self::expand), except for reading and writing.
    pub fn expand_to_vec(&self, packed: &[u8]) -> Result<Vec<u8>, Error> {
        let mut data = Vec::new();
        self.expand(packed, &mut data).map(|_| data)
    }

    /// Checks compressed input as [`expand`](Self::expand) does, and describes it.
    ///
    /// # Errors
    ///
    /// The errors of [`expand`](Self::expand), except for writing.
    ///
    /// # Examples
    ///
    /// ```
    /// let packed = arith::reference::compress(b"abab");
    /// let info = arith::Options::new().inspect(&packed[..])?;
    /// assert_eq!((info.parts.classic_streams, info.entropy()), (1, 1.0));
    /// # Ok::<(), arith::Error>(())
    /// ```
    pub fn inspect(&self, mut input: impl Read) -> Result<Info, Error> {
        self.inspect_dyn(&mut input)
    }
}

impl Options {
    fn compress_dyn(&self, input: &mut dyn Read, output: &mut dyn Write) -> Result<Summary> {
        if self.format == Format::Classic {
            let input = TwoPass::Spooling { reader: input, copy: None };
            return classic::compress(input, output, self.tuning());
        }
        self.framer().compress(input, output, self.flush_timeout)
    }

    fn expand_dyn(&self, input: &mut dyn Read, output: &mut dyn Write) -> Result<Summary> {
        self.expander(input).write_to(output)
    }

    fn expand_range_dyn(
        &self,
        input: &mut dyn ReadSeek,
        places: Range<u64>,
        output: &mut dyn Write,
    ) -> Result<Summary> {
        self.expander(input).write_range(places, output)
    }

    fn expand_tail_dyn(
        &self,
        input: &mut dyn ReadSeek,
        distance: u64,
        length: u64,
        output: &mut dyn Write,
    ) -> Result<Summary> {
        let Ok(origin) = input.stream_position() else {
            return self.expand_tail_dyn(&mut spool::copy_of(input)?, distance, length, output);
        };
        let unlimited = self.clone().max_size(u64::MAX);
        let Extent { summary: whole, ending } = unlimited.expander(&mut *input).measure()?;
        let size = whole.original;
        input.seek(SeekFrom::Start(origin)).map_err(Error::Read)?;
        let start = size.saturating_sub(distance);
        let summary =
            self.expand_range_dyn(input, start..size.min(start.saturating_add(length)), output)?;
        // Only the first pass has seen the streams behind the range.
        let Summary { original, compressed, .. } = summary;
        ending.map(|()| Summary { original, compressed, ..whole })
    }

    fn list_dyn(&self, input: &mut dyn ReadSeek) -> Result<Listing> {
        let mut expander = self.expander(input);
        expander.tape.allow_seeking();
        expander.skip_to_end()?;
        Ok(Listing { summary: expander.summary(), parts: expander.parts })
    }

    fn inspect_dyn(&self, input: &mut dyn Read) -> Result<Info> {
        Info::gather(self.expander(input))
    }
}
