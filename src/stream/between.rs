//! What may stand where a stream could begin: padding, or the signature of another format.

use std::io::{self, Read, SeekFrom};
use std::ops::Range;

use crate::classic::{PADDING, SURELY_PADDING};
use crate::error::{Damage, Result};
use crate::io::read::{self, ReadSeek};
use crate::io::tape::Tape;

const SIGNATURES: [(&[u8], &str); 7] = [
    (b"\x1f\x8b", "gzip"),
    (b"\xfd7zXZ\0", "xz"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    (b"BZh", "bzip2"),
    (b"PK\x03\x04", "zip"),
    (b"PK\x05\x06", "zip"),
    (b"PK\x07\x08", "zip"),
];

/// The name of the other format that the input starts like, if any.
pub fn foreign_format(tape: &mut Tape<impl Read>) -> Result<Option<&'static str>> {
    let mut head = [0; 6];
    let len = tape.copy(0, &mut head)?;
    Ok(foreign_name(&head[..len]))
}

/// The name of the other compressor whose files start with `head`, if there is one.
pub fn foreign_name(head: &[u8]) -> Option<&'static str> {
    SIGNATURES.iter().find(|(signature, _)| head.starts_with(signature)).map(|&(_, name)| name)
}

/// Where the input ends.
#[derive(Clone, Copy)]
pub struct InputEnd {
    /// Where the padding starts, or `len`.
    pub padding: u64,
    pub len: u64,
}

impl InputEnd {
    /// Where `input` ends, counted from `start`.
    pub fn of(input: &mut dyn ReadSeek, start: u64) -> io::Result<Self> {
        let end = input.seek(SeekFrom::End(0))?.max(start);
        Ok(Self { padding: start_of_padding(input, start..end)? - start, len: end - start })
    }

    /// Whether the data may end at `offset`. A stream's last bytes can look like padding.
    pub fn contains(self, offset: u64) -> bool {
        (self.padding..=self.len).contains(&offset)
    }
}

/// Where the run of padding starts that ends these `offsets` of `input`. Without padding, this is
/// the end of the offsets.
fn start_of_padding(input: &mut dyn ReadSeek, offsets: Range<u64>) -> io::Result<u64> {
    let mut start = offsets.end;
    let mut padding_byte = None;
    let mut buffer = [0; 4096];
    while start > offsets.start {
        let len = (start - offsets.start).min(buffer.len() as u64) as usize;
        input.seek(SeekFrom::Start(start - len as u64))?;
        read::fill(&mut &mut *input, &mut buffer[..len])?;
        for &byte in buffer[..len].iter().rev() {
            if byte != *padding_byte.get_or_insert(byte) || !PADDING.contains(&byte) {
                return Ok(start);
            }
            start -= 1;
        }
    }
    Ok(start)
}

/// A run of padding, which may be empty, as far as it has been checked.
pub struct Padding {
    byte: u8,
    offset: u64,
}

impl Padding {
    /// `None` if something else stands at `offset`.
    pub fn at(tape: &mut Tape<impl Read>, offset: u64) -> Result<Option<Self>> {
        let mut head = [PADDING[0]; SURELY_PADDING];
        let len = tape.copy(offset, &mut head)?;
        let byte = head[0];
        let is_padding = PADDING.contains(&byte) && head[..len].iter().all(|&other| other == byte);
        Ok(is_padding.then_some(Self { byte, offset }))
    }

    /// Checks that the padding reaches the end of the input.
    pub fn check(&mut self, tape: &mut Tape<impl Read>) -> Result<()> {
        while tape.reach(self.offset + 1)? > self.offset {
            let bytes = tape.pages().at(self.offset);
            if let Some(index) = bytes.iter().position(|&byte| byte != self.byte) {
                return Err(Damage::DataAfterPadding.at(self.offset + index as u64));
            }
            self.offset += bytes.len() as u64;
            tape.release(self.offset);
        }
        Ok(())
    }
}
