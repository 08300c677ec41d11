//! One read, and what it can mean.

use std::io::{self, ErrorKind, Read, Seek};

/// The kind of error by which a reader says that it has nothing for now.
///
/// [`expand`](crate::expand) and framed [`compress`](crate::Options::compress) then write out and
/// flush every block that they have finished, and read again. A reader that waits only briefly and
/// then returns this kind keeps a pipeline moving while its source pauses.
///
/// ```
/// use std::io::{self, Read};
/// use std::sync::mpsc::{Receiver, RecvTimeoutError};
///
/// struct Bytes(Receiver<u8>);
///
/// impl Read for Bytes {
///     fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
///         match self.0.recv_timeout(std::time::Duration::from_millis(50)) {
///             Ok(byte) => [byte].as_slice().read(buffer),
///             Err(RecvTimeoutError::Timeout) => Err(arith::IDLE.into()),
///             Err(RecvTimeoutError::Disconnected) => Ok(0),
///         }
///     }
/// }
/// ```
pub const IDLE: ErrorKind = ErrorKind::Interrupted;

/// Both traits in one object.
pub trait ReadSeek: Read + Seek {}

impl<R: Read + Seek> ReadSeek for R {}

pub enum Arrival {
    /// At least one byte has come.
    Bytes(usize),
    Idle,
    End,
}

/// Reads once into `buffer`, which must not be empty.
pub fn once(reader: &mut impl Read, buffer: &mut [u8]) -> io::Result<Arrival> {
    match reader.read(buffer) {
        Ok(0) => Ok(Arrival::End),
        Ok(count) => Ok(Arrival::Bytes(count)),
        Err(error) if error.kind() == IDLE => Ok(Arrival::Idle),
        Err(error) => Err(error),
    }
}

/// Reads until `buffer` is full or the input ends. Returns the number of bytes read.
pub fn fill(reader: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match once(reader, &mut buffer[filled..])? {
            Arrival::Bytes(count) => filled += count,
            Arrival::Idle => {}
            Arrival::End => break,
        }
    }
    Ok(filled)
}

/// Whether the same read or write may well work later, as on a socket with a timeout.
pub fn is_passing(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted)
}
