//! Holding an output against a file, in place of writing it.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, Write};

/// The kind of error at the first byte that differs.
pub const DIFFERENT: io::ErrorKind = io::ErrorKind::AlreadyExists;

/// Reads on in `reader` while it has the same `bytes`, and returns how far that is. Fails with
/// [`DIFFERENT`] if the very first differs or is missing.
pub fn take_alike(reader: &mut impl BufRead, bytes: &[u8]) -> io::Result<usize> {
    let held = reader.fill_buf()?;
    let mut alike = bytes.len().min(held.len());
    // Comparing slices is done in vectors, where a search for a difference is not.
    if bytes[..alike] != held[..alike] {
        alike = bytes.iter().zip(held).take_while(|(byte, held)| byte == held).count();
    }
    reader.consume(alike);
    if alike > 0 || bytes.is_empty() { Ok(alike) } else { Err(DIFFERENT.into()) }
}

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
        take_alike(&mut self.0, bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
