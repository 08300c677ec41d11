//! The other coder's file, read once: by bytes as far as it is right, and then by bits.

use std::io::{self, BufRead, BufReader, Read, Write};

use anyhow::{Context, Result};

use crate::cli::files::compare::take_alike;

pub struct TheirBits<'a, R> {
    pub name: &'a str,
    pub reader: BufReader<R>,
    /// The number of the next bit, from the start of the file. The reader stands at its byte.
    pub next: u64,
}

/// Takes the right bytes as far as they are also theirs, and then fails.
impl<R: Read> Write for TheirBits<'_, R> {
    fn write(&mut self, right: &[u8]) -> io::Result<usize> {
        take_alike(&mut self.reader, right).inspect(|&alike| self.next += 8 * alike as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<R: Read> TheirBits<'_, R> {
    /// The byte that holds the next bit.
    pub fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            match self.reader.fill_buf().map(|bytes| bytes.first().copied()) {
                Err(error) if error.kind() == arith::IDLE => {}
                byte => return byte.with_context(|| format!("{}: cannot read", self.name)),
            }
        }
    }

    /// Reads on through the `right` bits, of which the first has the number `first`. Returns the
    /// first difference, in words.
    pub fn expect(
        &mut self,
        right: impl Iterator<Item = bool>,
        first: u64,
    ) -> Result<Option<String>> {
        for bit in right.skip(self.next.saturating_sub(first).try_into().unwrap_or(usize::MAX)) {
            let offset = self.next / 8;
            let place = self.next % 8 + 1;
            let Some(byte) = self.peek()? else {
                return Ok(Some(format!("differs at offset {offset}: it ends there, too soon.")));
            };
            if (byte << (place - 1) >= 0x80) != bit {
                let right = format!("bit {place} from the left must be {}", u8::from(bit));
                let found = format!("it has {byte:08b}, where {right}");
                return Ok(Some(format!("differs at offset {offset}: {found}.")));
            }
            self.next += 1;
            self.reader.consume(usize::from(place == 8));
        }
        Ok(None)
    }
}
