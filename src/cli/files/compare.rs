//! Holding an output against a file, in place of writing it.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, Write};

/// The kind of error at the first byte that differs.
pub const DIFFERENT: io::ErrorKind = io::ErrorKind::AlreadyExists;

/// A writer that takes only the bytes of its file.
pub struct Comparer(BufReader<File>);

impl Comparer {
    pub fn new(mut file: File) -> io::Result<Self> {
        let len = file.metadata()?.len();
        file.rewind()?;
        Ok(Self(BufReader::with_capacity(len.clamp(1, 128 << 10) as usize, file)))
    }

    pub fn file(&self) -> &File {
        self.0.get_ref()
    }

    /// Fails if the file goes on.
    pub fn finish(&mut self) -> io::Result<()> {
        if self.0.fill_buf()?.is_empty() { Ok(()) } else { Err(DIFFERENT.into()) }
    }
}

impl Write for Comparer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let held = self.0.fill_buf()?;
        let count = held.len().min(bytes.len());
        if held[..count] != bytes[..count] || held.is_empty() && !bytes.is_empty() {
            return Err(DIFFERENT.into());
        }
        self.0.consume(count);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
