//! Writes an arithmetic coder's number out, holding back only what a carry could still change.

use std::io::{self, Write};

use super::write;

pub struct CarryWriter<W> {
    pub output: W,
    /// The last byte below `ff`. This byte absorbs any carry, so all earlier bytes are final.
    held: Option<u8>,
    /// How many `ff` bytes follow `held`. Underflow of any length costs only this count.
    ones: u64,
    written: u64,
}

impl<W: Write> CarryWriter<W> {
    pub fn new(output: W) -> Self {
        Self { output, held: None, ones: 0, written: 0 }
    }

    /// Adds `carry` to the number so far, and then appends `bytes`.
    pub fn push(&mut self, carry: bool, mut bytes: &[u8]) -> io::Result<()> {
        let absorber = bytes.iter().rposition(|&byte| byte != 0xff);
        if carry || absorber.is_some() {
            self.release(carry)?;
        }
        if let Some(index) = absorber {
            self.write(&bytes[..index])?;
            self.held = Some(bytes[index]);
            bytes = &bytes[index + 1..];
        }
        self.ones += bytes.len() as u64;
        Ok(())
    }

    /// How many bytes have been pushed.
    pub fn len(&self) -> u64 {
        self.written + u64::from(self.held.is_some()) + self.ones
    }

    /// Writes what is held back, and flushes. Returns how many bytes were written in all.
    pub fn finish(&mut self) -> io::Result<u64> {
        self.release(false)?;
        write::flush(&mut self.output)?;
        Ok(self.written)
    }

    fn release(&mut self, carry: bool) -> io::Result<()> {
        if let Some(byte) = self.held.take() {
            self.write(&[byte + u8::from(carry)])?;
        }
        let run: &[u8; 4096] = if carry { &[0x00; _] } else { &[0xff; _] };
        while self.ones > 0 {
            let count = self.ones.min(run.len() as u64);
            self.write(&run[..count as usize])?;
            self.ones -= count;
        }
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.written += bytes.len() as u64;
        self.output.write_all(bytes)
    }
}
