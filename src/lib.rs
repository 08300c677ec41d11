//! Arithmetic coding in the file format of Mark Nelson's 1991 ARITH.C.
//!
//! [`compress`] and [`expand`] work over any [`Read`] and [`Write`], and do their own buffering.
//! [`Options`] offers the same with settings, such as the other [`Format`]s. [`coder`] has a fast
//! range coder and the textbook coders, for models of your own.
//!
//! Two cargo features are on by default: `cli` builds the command, and `sort` writes the sorted
//! format, which needs a C compiler. Every format can be read without them.
//!
//! ```
//! let mut packed = Vec::new();
//! arith::compress(&b"BILL GATES"[..], &mut packed)?;
//!
//! let mut text = Vec::new();
//! arith::expand(&packed[..], &mut text)?;
//! assert_eq!(text, b"BILL GATES");
//! # Ok::<(), arith::Error>(())
//! ```
//!
//! # Ranges, seeking and recovery
//!
//! Every format but the classic one has blocks with checksums. So a part can be read without
//! decoding the rest, and damage costs only the blocks that it hits.
//!
//! ```
//! use std::io::{Cursor, Read, Seek, SeekFrom};
//! use arith::{Decoder, Format, Loss, Options};
//!
//! let data = b"0123456789".repeat(20_000);
//! let options = Options::new().format(Format::Framed).block_size(65_536);
//! let mut packed = options.compress_to_vec(&data)?;
//!
//! let mut part = Vec::new();
//! options.expand_range(Cursor::new(&packed), 150_002..150_005, &mut part)?;
//! assert_eq!(part, b"234");
//!
//! let mut decoder = Decoder::new(Cursor::new(&packed));
//! let mut tail = String::new();
//! decoder.seek(SeekFrom::End(-3))?;
//! decoder.read_to_string(&mut tail)?;
//! assert_eq!(tail, "789");
//!
//! packed[1000] ^= 1;
//! let mut rescued = Vec::new();
//! let mut losses = Vec::new();
//! options.recover(Cursor::new(&packed), &mut rescued, |loss| losses.push(loss))?;
//! assert_eq!(losses, [Loss::Zeroed { offset: 0, length: 65_536 }]);
//! assert_eq!(rescued[65_536..], data[65_536..]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![warn(clippy::missing_errors_doc)]

// The x87 unit rounds twice, so the decimal mapping would write blocks that fail their own digest.
#[cfg(all(target_arch = "x86", not(target_feature = "sse2")))]
compile_error!("arith needs SSE2 on x86; build for an i686 target");

/// Runs the example of the README as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

mod blocks;
mod classic;
pub mod coder;
mod cpu;
mod error;
pub mod framed;
mod io;
mod options;
mod recover;
mod stream;
mod summary;
#[cfg(test)]
mod testing;

use std::io::{Read, Write};

pub use classic::reference;
pub use cpu::threads::ThreadHook;
pub use error::{Damage, Error, Flaw};
pub use framed::{Decoder, Encoder};
pub use io::read::IDLE;
pub use options::Options;
pub use options::dtype::{Dtype, ParseDtypeError};
pub use recover::loss::{Loss, Recovery};
pub use stream::format::{Format, ParseFormatError};
pub use stream::info::{Info, Listing};
pub use summary::{Numbers, Parts, Summary, Values};

/// This is for the command, and no part of the API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod internals {
    pub use crate::classic::internals::*;
    pub use crate::cpu::memory::ulimit;
    pub use crate::io::spool::copy_of;
}

/// Compresses all of `input` to the bytes that ARITH.C writes, except for the rare input that
/// ARITH.C corrupts.
///
/// The format takes two passes, so input past 4 MiB waits in an unnamed temporary file, or under
/// WebAssembly in memory. [`Options::compress_seekable`] reads the input twice instead.
///
/// # Errors
///
/// [`Error::Read`] or [`Error::Write`], and [`Error::Spool`] if the temporary file fails.
///
/// # Examples
///
/// ```
/// let mut packed = Vec::new();
/// let summary = arith::compress(std::io::empty(), &mut packed)?;
/// assert_eq!(packed, [0xff, 0xff, 0x00, 0x00, 0x40, 0x00, 0x00]);
/// assert_eq!((summary.original, summary.compressed), (0, 7));
/// # Ok::<(), arith::Error>(())
/// ```
pub fn compress(input: impl Read, output: impl Write) -> Result<Summary, Error> {
    Options::new().compress(input, output)
}

/// Expands all of `input`: one stream or several joined, each in any format.
///
/// Damage to a classic stream comes to light late, so after an error discard the output. Of a
/// framed stream only verified blocks are written.
///
/// # Errors
///
/// [`Error::Read`] or [`Error::Write`]. [`Error::Damaged`] for a stream that breaks a rule or is
/// cut, [`Error::Trailing`] for other bytes after a stream, and [`Error::Foreign`] for a file of
/// another compressor.
///
/// # Examples
///
/// ```
/// use arith::{Damage, Error};
///
/// let cut = [0xff, 0xff, 0x00, 0x00, 0x40, 0x00];
/// let error = arith::expand(&cut[..], std::io::sink()).unwrap_err();
/// assert!(matches!(error, Error::Damaged { offset: 6, damage: Damage::NoSpareZeros }));
/// ```
pub fn expand(input: impl Read, output: impl Write) -> Result<Summary, Error> {
    Options::new().expand(input, output)
}

/// Compresses a slice as [`compress`] does, with no temporary file.
///
/// # Errors
///
/// None with these settings. The result has the type that [`Options::compress_to_vec`] gives.
///
/// # Examples
///
/// ```
/// let packed = arith::compress_to_vec(b"BILL GATES")?;
/// assert_eq!(packed.len(), 29);
/// # Ok::<(), arith::Error>(())
/// ```
pub fn compress_to_vec(data: &[u8]) -> Result<Vec<u8>, Error> {
    Options::new().compress_to_vec(data)
}

/// Expands a slice as [`expand`] does. For input that cannot be trusted, set [`Options::max_size`].
///
/// # Errors
///
/// [`Error::Damaged`], [`Error::Trailing`] or [`Error::Foreign`], as for [`expand`].
///
/// # Examples
///
/// ```
/// let packed = arith::compress_to_vec(b"BILL GATES")?;
/// assert_eq!(arith::expand_to_vec(&packed)?, b"BILL GATES");
/// # Ok::<(), arith::Error>(())
/// ```
pub fn expand_to_vec(packed: &[u8]) -> Result<Vec<u8>, Error> {
    Options::new().expand_to_vec(packed)
}
