//! The data to explain, which is read several times, and the file that `compress` writes for it.

use std::io::{self, BufReader, Read, SeekFrom, Write};

use anyhow::{Context, Result};
use arith::internals::{self, Checkpoint, LabelledHeader, ReadSeek, Weights};

use crate::cli::files::Input;
use crate::cli::{messages, signals};

/// How much of each end of the compressed file is kept. The file of a short text is kept whole,
/// and so is any header.
pub const KEPT: usize = 4096;

pub struct Original<'a> {
    /// What messages call the data.
    pub name: &'a str,
    data: Box<dyn ReadSeek + 'a>,
    start: u64,
    pub counts: [u64; 256],
    pub header_bytes: Vec<u8>,
    pub header: LabelledHeader,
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

impl<'a> Original<'a> {
    /// A long file is read in place, and anything else is copied first.
    pub fn of_input(input: &'a Input) -> Result<Self> {
        if input.is_worth_rereading() {
            return Self::new(Box::new(input.reader(1, true)), &input.name);
        }
        signals::survive_size_limit();
        let copy = internals::copy_of(input.reader(1, true));
        Self::new(Box::new(copy.map_err(|error| messages::blame(error, &input.name))?), &input.name)
    }

    pub fn new(mut data: Box<dyn ReadSeek + 'a>, name: &'a str) -> Result<Self> {
        let start = data.stream_position().with_context(|| format!("{name}: cannot read"))?;
        let (counts, header_bytes) =
            internals::count(&mut *data).map_err(|it| messages::blame(it, name))?;
        let header = internals::label_header(&header_bytes).context("the header is not valid")?;
        Ok(Self { name, data, start, counts, header_bytes, header })
    }

    pub fn len(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// Writes the code of the data under `weights`, by the fast coder.
    pub fn encode(
        &mut self,
        weights: &Weights,
        output: &mut dyn Write,
        observe: &mut dyn FnMut(Checkpoint),
    ) -> Result<u64, arith::Error> {
        self.data.seek(SeekFrom::Start(self.start)).map_err(arith::Error::Read)?;
        internals::encode(&mut *self.data, weights, &self.counts, output, observe)
    }

    /// The file that `compress` writes.
    pub fn file(&mut self) -> Result<Ends> {
        let mut file = Ends::default();
        file.write_all(&self.header_bytes)?;
        let encoded = self.encode(&self.header.weights.clone(), &mut file, &mut drop);
        encoded.map(|_| file).map_err(|error| messages::blame(error, self.name))
    }

    /// The data, from the byte at `index` on.
    pub fn bytes(&mut self, index: u64) -> Result<impl Iterator<Item = Result<u8>>> {
        let name = self.name;
        let failed = move || format!("{name}: cannot read");
        let left = self.len() - index;
        self.data.seek(SeekFrom::Start(self.start + index)).with_context(failed)?;
        let bytes = BufReader::new((&mut self.data).take(left)).bytes();
        Ok(bytes.map(move |byte| byte.with_context(failed)))
    }
}
