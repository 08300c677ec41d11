//! Compressed input, addressed by offset.
//!
//! A decoder does not know where its stream ends, so it reads ahead. The tape keeps the bytes until
//! they are released, and the next stream finds its bytes still there.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;

use super::buffer;
use super::read::{self, Arrival};
use super::rooms::Room;
use crate::error::{Damage, Error, Result};

/// The most that one read asks for, so that its bytes are still in the cache when they are decoded.
const MOST_AT_ONCE: usize = 256 << 10;

/// A page is held until its last byte is decoded, so larger ones would waste memory.
const LARGEST_PAGE: usize = 512 << 10;

/// A caller's buffer of this size is filled straight from the reader.
const BYPASS_FROM: usize = 32 << 10;

struct Page {
    len: usize,
    bytes: Room,
}

/// A stretch of the input, in pages that threads can share. Each page comes with its offset.
#[derive(Clone, Default)]
pub struct Pages(Vec<(u64, Arc<Page>)>);

impl Pages {
    /// The bytes from `offset` to the end of its page; none if no page holds `offset`.
    #[inline]
    pub fn at(&self, offset: u64) -> &[u8] {
        let begun = &self.0[..self.0.partition_point(|&(start, _)| start <= offset)];
        let Some((start, page)) = begun.last() else { return &[] };
        &page.bytes[(offset - start).min(page.len as u64) as usize..page.len]
    }

    /// Copies what there is from `offset` on into `buffer`, and returns the number of bytes copied.
    pub fn copy(&self, offset: u64, buffer: &mut [u8]) -> usize {
        let mut copied = 0;
        while copied < buffer.len() {
            let bytes = self.at(offset + copied as u64);
            let count = bytes.len().min(buffer.len() - copied);
            if count == 0 {
                break;
            }
            buffer[copied..copied + count].copy_from_slice(&bytes[..count]);
            copied += count;
        }
        copied
    }
}

/// What the last read showed of the input.
enum Flow {
    /// The read gave all that was asked for.
    Flowing,
    /// The read gave less, so the next may have to wait.
    Dry,
    Ended,
    /// The error waits here until someone needs the bytes that it withheld, so the outcome does not
    /// depend on how far ahead the tape was read. Once the error is reported, reading can go on.
    Failed(io::Error),
}

pub struct Tape<R> {
    pub reader: R,
    pages: Pages,
    /// Released pages, which other threads may hold a little longer.
    spare: Vec<Arc<Page>>,
    /// This size grows as pages fill up, so that a small input takes little memory.
    page_size: usize,
    /// The offset after the last byte read.
    end: u64,
    source: Flow,
    /// Whether no more may be read than is asked for.
    exact: bool,
    /// How to move the reader, once the reader is known to be seekable.
    seek: Option<fn(&mut R, SeekFrom) -> io::Result<u64>>,
}

impl<R: Read + Seek> Tape<R> {
    /// From now on, what is passed over is not read, unless the reader turns out unable to seek.
    pub fn allow_seeking(&mut self) {
        self.seek = Some(R::seek);
    }
}

impl<R: Read> Tape<R> {
    pub fn new(reader: R) -> Self {
        Self {
            reader,
            pages: Pages::default(),
            spare: Vec::new(),
            page_size: buffer::step_after(0),
            end: 0,
            source: Flow::Flowing,
            exact: false,
            seek: None,
        }
    }

    /// A tape that leaves in the reader every byte that it is not asked for.
    pub fn exact(reader: R) -> Self {
        Self { exact: true, ..Self::new(reader) }
    }

    /// The offset after the last byte read.
    pub fn end(&self) -> u64 {
        self.end
    }

    /// Whether the next read may well have to wait.
    pub fn is_dry(&self) -> bool {
        self.exact || matches!(self.source, Flow::Dry)
    }

    /// Reads on until the tape reaches `offset`. Returns `offset`, or the input's end if the end is
    /// sooner.
    pub fn reach(&mut self, offset: u64) -> Result<u64> {
        let reached = self.read_ahead(offset);
        if reached < offset {
            self.report_failure()?;
        }
        Ok(reached)
    }

    /// As [`reach`](Self::reach), for bytes that may never be needed: an error only stops the
    /// reading, and is kept for later.
    pub fn read_ahead(&mut self, offset: u64) -> u64 {
        while self.end < offset && self.is_open() {
            self.read_page(offset);
        }
        self.end.min(offset)
    }

    /// As [`read_ahead`](Self::read_ahead), for one page. It reads to the end of that page, since a
    /// page that has been shared cannot be filled up. Unless it `may_wait`, it stops once the input
    /// runs dry. Returns whether it has read anything.
    pub fn read_a_page(&mut self, may_wait: bool) -> bool {
        let before = self.end;
        let is_full = |(_, page): &(u64, Arc<Page>)| page.len == page.bytes.len();
        while self.is_open()
            && (may_wait || !self.is_dry())
            && (self.end == before || !self.pages.0.last().is_some_and(is_full))
        {
            self.read_page(u64::MAX);
        }
        self.end > before
    }

    /// Lets go of everything, and reads on from `offset`.
    pub fn jump(&mut self, offset: u64) -> io::Result<()> {
        let seek = self.seek.ok_or(io::ErrorKind::NotSeekable)?;
        seek(&mut self.reader, SeekFrom::Current(offset.wrapping_sub(self.end).cast_signed()))?;
        self.pages = Pages::default();
        self.spare.clear();
        self.page_size = buffer::step_after(0);
        self.end = offset;
        self.source = Flow::Flowing;
        Ok(())
    }

    /// Fills some of `buffer` from `offset` on, with one read at most, and lets go of everything
    /// before `offset`. Returns how many bytes, or `None` if the input is idle. The end of the
    /// input is an error.
    ///
    /// On the way to an `offset` that lies ahead, the count is 0.
    pub fn take(&mut self, offset: u64, buffer: &mut [u8]) -> Result<Option<usize>> {
        self.release(offset);
        if offset > self.end && self.is_open() && self.jump(offset).is_err() {
            self.seek = None;
            let before = self.end;
            self.read_page(offset);
            return Ok((self.end > before || !self.is_open()).then_some(0));
        }
        if offset == self.end && self.is_open() {
            if buffer.len() < BYPASS_FROM {
                self.read_page(offset + buffer.len() as u64);
            } else if let count @ 1.. = Self::read(&mut self.reader, &mut self.source, buffer) {
                self.end += count as u64;
                return Ok(Some(count));
            }
        }
        match self.pages.copy(offset, buffer) {
            0 if self.is_open() => Ok(None),
            0 => self.report_failure().and(Err(Damage::Truncated.at(self.true_end()))),
            count => Ok(Some(count)),
        }
    }

    /// Copies the bytes from `offset` on into `buffer`; returns how many the input has.
    pub fn copy(&mut self, offset: u64, buffer: &mut [u8]) -> Result<usize> {
        self.reach(offset + buffer.len() as u64)?;
        Ok(self.pages.copy(offset, buffer))
    }

    /// What has been read and not yet released.
    pub fn pages(&self) -> &Pages {
        &self.pages
    }

    /// The byte at `offset`. The input's end is an error.
    pub fn byte(&mut self, offset: u64) -> Result<u8> {
        self.reach(offset + 1)?;
        self.pages.at(offset).first().copied().ok_or_else(|| Damage::Truncated.at(self.end))
    }

    /// Lets go of the bytes before `offset`.
    pub fn release(&mut self, offset: u64) {
        let done = self.pages.0.partition_point(|(start, page)| start + page.len as u64 <= offset);
        let released = self.pages.0.drain(..done).map(|(_, page)| page);
        self.spare.extend(released.filter(|page| page.bytes.len() == self.page_size));
    }

    /// Where the input has ended, which a jump may have overshot.
    fn true_end(&mut self) -> u64 {
        let overshoot = self.seek.and_then(|seek| {
            let here = seek(&mut self.reader, SeekFrom::Current(0)).ok()?;
            let end = seek(&mut self.reader, SeekFrom::End(0)).ok()?;
            seek(&mut self.reader, SeekFrom::Start(here)).ok()?;
            here.checked_sub(end)
        });
        self.end.saturating_sub(overshoot.unwrap_or(0))
    }

    fn is_open(&self) -> bool {
        matches!(self.source, Flow::Flowing | Flow::Dry)
    }

    fn report_failure(&mut self) -> Result<()> {
        match std::mem::replace(&mut self.source, Flow::Dry) {
            Flow::Failed(error) => return Err(Error::Read(error)),
            other => self.source = other,
        }
        Ok(())
    }

    /// Reads once, for the sake of the bytes before `wanted`.
    fn read_page(&mut self, wanted: u64) {
        let last = self.pages.0.last_mut().and_then(|(_, page)| Arc::get_mut(page));
        let Some(page) = last.filter(|page| page.len < page.bytes.len()) else {
            let page = Page { len: 0, bytes: self.free_room() };
            self.pages.0.push((self.end, page.into()));
            return self.read_page(wanted);
        };
        let room = &mut page.bytes[page.len..];
        let most =
            if self.exact { wanted - self.end } else { MOST_AT_ONCE as u64 }.min(room.len() as u64);
        let count = Self::read(&mut self.reader, &mut self.source, &mut room[..most as usize]);
        page.len += count;
        if page.len == self.page_size {
            // One whole read comes before a huge page, which a small input would leave mostly
            // unused.
            let most = if page.len < MOST_AT_ONCE { MOST_AT_ONCE } else { LARGEST_PAGE };
            self.page_size = buffer::step_after(page.len).min(most);
        }
        self.end += count as u64;
    }

    fn free_room(&mut self) -> Room {
        let unshared = self.spare.extract_if(.., |page| Arc::strong_count(page) == 1).next();
        if let Some(page) = unshared.and_then(Arc::into_inner) {
            return page.bytes;
        } else if self.page_size < LARGEST_PAGE {
            return Room::alone(self.page_size);
        }
        let fresh = Room::several(LARGEST_PAGE).into_iter();
        self.spare.extend(fresh.map(|bytes| Page { len: 0, bytes }.into()));
        self.free_room()
    }

    fn read(reader: &mut R, source: &mut Flow, buffer: &mut [u8]) -> usize {
        let count;
        (*source, count) = match read::once(reader, buffer) {
            Ok(Arrival::Bytes(count)) if count == buffer.len() => (Flow::Flowing, count),
            Ok(Arrival::Bytes(count)) => (Flow::Dry, count),
            Ok(Arrival::Idle) => (Flow::Dry, 0),
            Ok(Arrival::End) => (Flow::Ended, 0),
            Err(error) => (Flow::Failed(error), 0),
        };
        count
    }
}
