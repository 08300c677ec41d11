//! The data to explain, which is read several times, and the file that `compress` writes for it.

use std::io::{self, BufRead, BufReader, Read, Seek, Write};

use anyhow::{Context, Result};
use tempfile::SpooledTempFile;

use super::header::LabelledHeader;
use crate::cli::{messages, signals};

/// How much of each end of the compressed file is kept. The file of a short text is kept whole,
/// and so is any header.
pub const KEPT: usize = 4096;

pub struct Original {
    /// A copy, so that the data can neither change nor run out.
    data: SpooledTempFile,
    pub counts: [u64; 256],
    pub header: LabelledHeader,
    pub file: Ends,
}

/// A file of which only the ends are kept.
#[derive(Default)]
pub struct Ends {
    pub head: Vec<u8>,
    pub tail: Vec<u8>,
    pub len: u64,
}

impl Write for Ends {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.head.extend(bytes.iter().take(KEPT - self.head.len()));
        self.tail.extend(&bytes[bytes.len().saturating_sub(KEPT)..]);
        self.tail.drain(..self.tail.len().saturating_sub(KEPT));
        self.len += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Original {
    /// `name` is what messages call the input.
    pub fn read(input: impl Read, name: &str) -> Result<Self> {
        let blame = |error| messages::blame(error, name);
        let mut input = BufReader::new(input);
        let mut data = arith::internals::new_copy();
        let mut counts = [0; 256];
        signals::survive_size_limit();
        loop {
            let bytes = match input.fill_buf() {
                Ok([]) => break,
                Ok(bytes) => bytes,
                Err(error) if error.kind() == arith::IDLE => continue,
                Err(error) => return Err(blame(arith::Error::Read(error))),
            };
            bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
            data.write_all(bytes).map_err(arith::Error::Spool).map_err(blame)?;
            let len = bytes.len();
            input.consume(len);
        }
        let mut file = Ends::default();
        data.rewind().map_err(arith::Error::Spool).map_err(blame)?;
        arith::Options::new().compress_seekable(&mut data, &mut file).map_err(blame)?;
        let header = LabelledHeader::of(&file.head).context("compress wrote no valid header")?;
        Ok(Self { data, counts, header, file })
    }

    pub fn len(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// The data, from its start.
    pub fn bytes(&mut self) -> Result<impl Iterator<Item = Result<u8>>> {
        const FAILED: &str = "cannot read the temporary file";
        self.data.rewind().context(FAILED)?;
        Ok(BufReader::new(&mut self.data).bytes().map(|byte| byte.context(FAILED)))
    }
}
