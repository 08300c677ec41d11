//! Input that can be read twice, for a format that must count before it codes.

use std::io::{self, Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

use super::read;
use crate::error::Error;

/// How much input may stay in memory between the passes.
const IN_MEMORY: usize = 4 << 20;

/// An input that can start over once.
pub trait TwoPass {
    /// Replaces the contents of `chunk` with the next `len` bytes, or fewer at the end.
    fn read_chunk(&mut self, chunk: &mut Vec<u8>, len: usize) -> Result<(), Error>;

    /// Begins the second pass.
    fn restart(&mut self) -> Result<(), Error>;
}

/// Replaces the contents of `chunk` with the next `len` bytes, or fewer at the end.
pub fn read_chunk(reader: &mut impl Read, chunk: &mut Vec<u8>, len: usize) -> io::Result<()> {
    if chunk.capacity() < len {
        // Fresh zeroed pages cost nothing until they are used, which spares a small input.
        *chunk = vec![0; len];
    }
    chunk.resize(len, 0);
    let filled = read::fill(reader, chunk)?;
    chunk.truncate(filled);
    Ok(())
}

/// Starts over by seeking back.
pub struct Rewound<R> {
    reader: R,
    start: u64,
}

impl<R: Seek> Rewound<R> {
    pub fn new(mut reader: R) -> Result<Self, Error> {
        let start = reader.stream_position().map_err(Error::Read)?;
        Ok(Self { reader, start })
    }
}

impl<R: Read + Seek> TwoPass for Rewound<R> {
    fn read_chunk(&mut self, chunk: &mut Vec<u8>, len: usize) -> Result<(), Error> {
        read_chunk(&mut self.reader, chunk, len).map_err(Error::Read)
    }

    fn restart(&mut self) -> Result<(), Error> {
        self.reader.seek(SeekFrom::Start(self.start)).map(drop).map_err(Error::Read)
    }
}

/// Starts over from a copy, which moves from memory to an unnamed file as it grows.
pub struct Spool<R> {
    /// `None` in the second pass.
    reader: Option<R>,
    copy: SpooledTempFile,
}

impl<R> Spool<R> {
    pub fn new(reader: R) -> Self {
        // To the standard library an empty `TMPDIR` is the working directory; to other tools, unset.
        let copy = match std::env::var_os("TMPDIR") {
            Some(directory) if cfg!(unix) && directory.is_empty() => {
                SpooledTempFile::new_in(IN_MEMORY, "/tmp")
            }
            _ => SpooledTempFile::new(IN_MEMORY),
        };
        Self { reader: Some(reader), copy }
    }
}

impl<R: Read> TwoPass for Spool<R> {
    fn read_chunk(&mut self, chunk: &mut Vec<u8>, len: usize) -> Result<(), Error> {
        let Some(reader) = &mut self.reader else {
            return read_chunk(&mut self.copy, chunk, len).map_err(Error::Spool);
        };
        read_chunk(reader, chunk, len).map_err(Error::Read)?;
        self.copy.write_all(chunk).map_err(Error::Spool)
    }

    fn restart(&mut self) -> Result<(), Error> {
        self.reader = None;
        self.copy.rewind().map_err(Error::Spool)
    }
}
