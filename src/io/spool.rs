//! Input that can be read twice, for a format that must count before it codes.

use std::io::{Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

use super::buffer::Buffer;
use crate::error::{Error, Result};

/// How much input may stay in memory between the passes. WebAssembly has nowhere else.
const IN_MEMORY: usize = if cfg!(target_family = "wasm") { usize::MAX } else { 4 << 20 };

/// An input that can start over once.
pub trait TwoPass {
    /// Puts the next `len` bytes at the start of `chunk`, or fewer at the end. Returns how many.
    ///
    /// If the first pass took one call, the second pass must be one call with the same chunk,
    /// untouched.
    fn read_chunk(&mut self, chunk: &mut Buffer, len: usize) -> Result<usize>;

    /// Begins the second pass.
    fn restart(&mut self) -> Result<()>;
}

/// Starts over by seeking back.
pub struct Rewound<R> {
    reader: R,
    start: u64,
}

impl<R: Seek> Rewound<R> {
    pub fn new(mut reader: R) -> Result<Self> {
        let start = reader.stream_position().map_err(Error::Read)?;
        Ok(Self { reader, start })
    }
}

impl<R: Read + Seek> TwoPass for Rewound<R> {
    fn read_chunk(&mut self, chunk: &mut Buffer, len: usize) -> Result<usize> {
        chunk.fill(&mut self.reader, len).map_err(Error::Read)
    }

    fn restart(&mut self) -> Result<()> {
        self.reader.seek(SeekFrom::Start(self.start)).map(drop).map_err(Error::Read)
    }
}

/// Starts over from a copy, which moves from memory to an unnamed file as it grows.
pub struct Spool<R> {
    /// `None` in the second pass.
    reader: Option<R>,
    /// `None` if all the input fits the first chunk, and so simply stays in that chunk.
    copy: Option<SpooledTempFile>,
}

impl<R> Spool<R> {
    pub fn new(reader: R) -> Self {
        Self { reader: Some(reader), copy: None }
    }
}

impl<R: Read> TwoPass for Spool<R> {
    fn read_chunk(&mut self, chunk: &mut Buffer, len: usize) -> Result<usize> {
        let Some(reader) = &mut self.reader else {
            let Some(copy) = &mut self.copy else { return Ok(len) };
            return chunk.fill(copy, len).map_err(Error::Spool);
        };
        let filled = chunk.fill(reader, len).map_err(Error::Read)?;
        if filled == len || self.copy.is_some() {
            let copy = self.copy.get_or_insert_with(new_copy);
            copy.write_all(&chunk[..filled]).map_err(Error::Spool)?;
        }
        Ok(filled)
    }

    fn restart(&mut self) -> Result<()> {
        self.reader = None;
        self.copy.as_mut().map_or(Ok(()), Seek::rewind).map_err(Error::Spool)
    }
}

/// A copy of all of `reader` that can be read at any place.
#[allow(clippy::missing_errors_doc, reason = "it is no part of the API")]
pub fn copy_of(mut reader: impl Read) -> Result<SpooledTempFile> {
    const CHUNK: usize = 256 << 10;
    let mut copy = new_copy();
    let mut chunk = Buffer::default();
    loop {
        let filled = chunk.fill(&mut reader, CHUNK).map_err(Error::Read)?;
        copy.write_all(&chunk[..filled]).map_err(Error::Spool)?;
        if filled < CHUNK {
            return copy.rewind().map(|()| copy).map_err(Error::Spool);
        }
    }
}

fn new_copy() -> SpooledTempFile {
    // To the standard library an empty `TMPDIR` is the working directory; to other tools, unset.
    let is_empty = cfg!(unix) && std::env::var_os("TMPDIR").is_some_and(|name| name.is_empty());
    if is_empty {
        SpooledTempFile::new_in(IN_MEMORY, "/tmp")
    } else {
        SpooledTempFile::new(IN_MEMORY)
    }
}
