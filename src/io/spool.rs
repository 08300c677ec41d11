//! Input that can be read twice, for a format that must count before it codes.

use std::io::{Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

use super::buffer::Buffer;
use super::read::ReadSeek;
use crate::error::{Error, Result};

/// How much input may stay in memory between the passes. WebAssembly has nowhere else.
const IN_MEMORY: usize = if cfg!(target_family = "wasm") { usize::MAX } else { 4 << 20 };

/// An input that can start over once.
pub enum TwoPass<'a> {
    /// Starts over by seeking back to `start`.
    Rewound {
        reader: &'a mut dyn ReadSeek,
        start: u64,
    },
    /// Starts over from a copy, which moves from memory to an unnamed file as it grows. There is
    /// none if all the input fits the first chunk, and so simply stays in that chunk.
    Spooling {
        reader: &'a mut dyn Read,
        copy: Option<SpooledTempFile>,
    },
    Spooled(Option<SpooledTempFile>),
}

impl<'a> TwoPass<'a> {
    pub fn by_seeking(reader: &'a mut dyn ReadSeek) -> Result<Self> {
        Ok(Self::Rewound { start: reader.stream_position().map_err(Error::Read)?, reader })
    }

    /// Puts the next `len` bytes at the start of `chunk`, or fewer at the end. Returns how many.
    ///
    /// If the first pass took one call, the second pass must be one call with the same chunk,
    /// untouched.
    pub fn read_chunk(&mut self, chunk: &mut Buffer, len: usize) -> Result<usize> {
        match self {
            Self::Rewound { reader, .. } => chunk.fill(reader, len).map_err(Error::Read),
            Self::Spooling { reader, copy } => {
                let filled = chunk.fill(reader, len).map_err(Error::Read)?;
                if filled == len || copy.is_some() {
                    let copy = copy.get_or_insert_with(new_copy);
                    copy.write_all(&chunk[..filled]).map_err(Error::Spool)?;
                }
                Ok(filled)
            }
            Self::Spooled(Some(copy)) => chunk.fill(copy, len).map_err(Error::Spool),
            Self::Spooled(None) => Ok(len),
        }
    }

    /// Begins the second pass.
    pub fn restart(&mut self) -> Result<()> {
        match self {
            Self::Rewound { reader, start } => {
                reader.seek(SeekFrom::Start(*start)).map(drop).map_err(Error::Read)
            }
            Self::Spooling { copy, .. } | Self::Spooled(copy) => {
                copy.as_mut().map_or(Ok(()), Seek::rewind).map_err(Error::Spool)?;
                *self = Self::Spooled(copy.take());
                Ok(())
            }
        }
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
