//! Compressed input, addressed by offset.
//!
//! A decoder does not know where its stream ends, so it reads ahead. The tape keeps what was read
//! until it is released, and the next stream finds its bytes still there.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::Arc;

use crate::error::{Damage, Error};

const PAGE_SIZE: usize = 256 << 10;

struct Page {
    start: u64,
    len: usize,
    bytes: Vec<u8>,
}

impl Page {
    fn end(&self) -> u64 {
        self.start + self.len as u64
    }
}

/// A stretch of the input, in pages that threads can share.
#[derive(Clone, Default)]
pub struct Pages(VecDeque<Arc<Page>>);

impl Pages {
    /// The bytes from `offset` to the end of its page; none if it lies past the last page.
    pub fn at(&self, offset: u64) -> &[u8] {
        // Nearly all pages are full, so the search starts at the right one or just before it.
        let skipped = self.0.front().map_or(0, |first| (offset - first.start) / PAGE_SIZE as u64);
        let mut pages = (skipped as usize..).map_while(|index| self.0.get(index));
        pages
            .find(|page| page.end() > offset)
            .map_or(&[], |page| &page.bytes[(offset - page.start) as usize..page.len])
    }

    /// Copies what there is from `offset` on into `buffer`, and returns how much that was.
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

pub struct Tape<R> {
    pub reader: R,
    pages: Pages,
    spare: Vec<Vec<u8>>,
    /// The offset after the last byte read.
    end: u64,
    exhausted: bool,
    /// A read error waits here until someone needs the bytes that it withheld, so the outcome
    /// does not depend on how far ahead the tape was read.
    failure: Option<io::Error>,
}

impl<R: Read> Tape<R> {
    pub fn new(reader: R) -> Self {
        Self {
            reader,
            pages: Pages::default(),
            spare: Vec::new(),
            end: 0,
            exhausted: false,
            failure: None,
        }
    }

    /// Reads on until the tape reaches `offset`. Returns that, or the input's end if it is sooner.
    pub fn reach(&mut self, offset: u64) -> u64 {
        while self.end < offset && !self.exhausted {
            self.read_page();
        }
        self.end.min(offset)
    }

    /// Fills some of `buffer` from `offset` on, and lets go of everything before that. Bytes that
    /// are not on the tape yet bypass it.
    ///
    /// Returns how many, or 0 if the caller should try again. Input that is slow to come can
    /// interrupt a read, and the caller can then do other work first.
    pub fn take(&mut self, offset: u64, buffer: &mut [u8]) -> Result<usize, Error> {
        self.release(offset);
        if offset < self.end {
            return Ok(self.pages.copy(offset, buffer));
        }
        if self.exhausted {
            return Err(self.shortfall());
        }
        let result = self.reader.read(buffer);
        Ok(self.note(result))
    }

    /// Copies the bytes from `offset` on into `buffer`; returns how many the input has.
    pub fn copy(&mut self, offset: u64, buffer: &mut [u8]) -> usize {
        self.reach(offset + buffer.len() as u64);
        self.pages.copy(offset, buffer)
    }

    /// The pages from the one that holds `offset` on, as far as they have been read.
    pub fn share(&self, offset: u64) -> Pages {
        Pages(self.pages.0.iter().filter(|page| page.end() > offset).cloned().collect())
    }

    /// The byte at `offset`.
    pub fn byte(&mut self, offset: u64) -> Result<u8, Error> {
        self.reach(offset + 1);
        self.pages.at(offset).first().copied().ok_or_else(|| self.shortfall())
    }

    /// Whether the input ends at `offset`.
    pub fn ends_at(&mut self, offset: u64) -> Result<bool, Error> {
        if self.reach(offset + 1) > offset {
            return Ok(false);
        }
        self.failure.take().map_or(Ok(true), |error| Err(Error::Read(error)))
    }

    /// The error for needing more bytes than the input gave.
    pub fn shortfall(&mut self) -> Error {
        self.failure.take().map_or(Damage::Truncated.at(self.end), Error::Read)
    }

    /// Lets go of the bytes before `offset`.
    pub fn release(&mut self, offset: u64) {
        let done = self.pages.0.partition_point(|page| page.end() <= offset);
        let unshared = self.pages.0.drain(..done).filter_map(Arc::into_inner);
        self.spare.extend(unshared.map(|page| page.bytes));
    }

    fn read_page(&mut self) {
        let last = self.pages.0.back_mut().and_then(Arc::get_mut);
        let Some(page) = last.filter(|page| page.len < PAGE_SIZE) else {
            let bytes = self.spare.pop().unwrap_or_else(|| vec![0; PAGE_SIZE]);
            return self.pages.0.push_back(Arc::new(Page { start: self.end, len: 0, bytes }));
        };
        let result = self.reader.read(&mut page.bytes[page.len..]);
        page.len += result.as_ref().unwrap_or(&0);
        self.note(result);
    }

    /// Takes note of a read, and returns how many bytes it gave.
    fn note(&mut self, result: io::Result<usize>) -> usize {
        match result {
            Ok(0) => self.exhausted = true,
            Ok(count) => {
                self.end += count as u64;
                return count;
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => (self.exhausted, self.failure) = (true, Some(error)),
        }
        0
    }
}
