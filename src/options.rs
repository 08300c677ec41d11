//! The settings, and the entry points that take them.

use std::io::{Read, Seek, Write};

use crate::engine::Engine;
use crate::expander::Expander;
use crate::spool::{Rewound, Spool};
use crate::{Error, classic};

/// How much data a call handled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// Bytes of original data.
    pub original: u64,
    /// Bytes of compressed streams, without any padding after them.
    pub compressed: u64,
}

/// Settings for compressing and expanding.
///
/// ```
/// let mut file = Vec::new();
/// arith::compress(&b"text"[..], &mut file)?;
/// file.extend(b"-- a mail signature");
/// assert!(arith::expand(&file[..], std::io::sink()).is_err());
///
/// let mut text = Vec::new();
/// arith::Options::new().threads(1).lenient(true).expand(&file[..], &mut text)?;
/// assert_eq!(text, b"text");
/// # Ok::<(), arith::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    threads: usize,
    lenient: bool,
}

impl Options {
    /// The defaults: all cores, and every check.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets an upper limit on worker threads; 0 means one for each core. The output is the same
    /// for every limit.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Expands as ARITH.C does: up to the first end symbol, checking nothing after it.
    pub fn lenient(mut self, lenient: bool) -> Self {
        self.lenient = lenient;
        self
    }

    /// [`compress`](crate::compress) with these settings.
    pub fn compress(&self, input: impl Read, output: impl Write) -> Result<Summary, Error> {
        classic::compress(Spool::new(input), output, self.engine())
    }

    /// Compresses from the current position to the end, reading twice, with no temporary file.
    ///
    /// The second pass takes as many bytes as the first found. If the input changes in between,
    /// the result is a valid stream of what the second pass read, or [`Error::InputChanged`].
    pub fn compress_seekable(
        &self,
        input: impl Read + Seek,
        output: impl Write,
    ) -> Result<Summary, Error> {
        classic::compress(Rewound::new(input)?, output, self.engine())
    }

    /// [`expand`](crate::expand) with these settings.
    pub fn expand(&self, input: impl Read, output: impl Write) -> Result<Summary, Error> {
        Expander::new(input, self.lenient, self.engine()).write_to(output)
    }

    fn engine(&self) -> Engine {
        Engine::new(self.threads)
    }
}
