//! Arithmetic coding in the file format of Mark Nelson's 1991 ARITH.C.
//!
//! [`compress`] and [`expand`] work over any [`Read`] and [`Write`], and do their own buffering.
//! [`Options`] offers the same with settings, such as the other [`Format`]s. [`coder`] has the
//! textbook coders, for models of your own.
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

/// Runs the example of the README as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

mod adapters;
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
pub use io::read::IDLE;
pub use options::Options;
pub use recover::loss::{Loss, Recovery};
pub use stream::format::Format;
pub use stream::info::{Info, Listing};
pub use summary::{Numbers, Parts, Summary};

/// Compresses all of `input` to the bytes that ARITH.C writes, except for the rare input that it corrupts.
///
/// The format takes two passes, so input past 4 MiB waits in an unnamed temporary file, or under
/// WebAssembly in memory.
/// [`Options::compress_seekable`] reads it twice instead.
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

/// Expands all of `input`: one stream or several joined, each in either format.
///
/// Damage to a classic stream comes to light late, so after an error discard the output. Of a
/// framed stream only verified blocks are written.
///
/// ```
/// use arith::{Damage, Error};
///
/// let cut = [0xff, 0xff, 0x00, 0x00, 0x40, 0x00];
/// let error = arith::expand(&cut[..], std::io::sink()).unwrap_err();
/// assert!(matches!(error, Error::Damaged { offset: 6, damage: Damage::Truncated }));
/// ```
pub fn expand(input: impl Read, output: impl Write) -> Result<Summary, Error> {
    Options::new().expand(input, output)
}

/// Compresses a slice as [`compress`] does, with no temporary file.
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
/// ```
/// let packed = arith::compress_to_vec(b"BILL GATES")?;
/// assert_eq!(arith::expand_to_vec(&packed)?, b"BILL GATES");
/// # Ok::<(), arith::Error>(())
/// ```
pub fn expand_to_vec(packed: &[u8]) -> Result<Vec<u8>, Error> {
    Options::new().expand_to_vec(packed)
}
