//! Writing a new file with holes where it has long runs of zeros.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

/// The shortest hole, which is a whole number of disk blocks.
const GRAIN: usize = 32 << 10;

/// Zeros wait until the length of their run is known.
#[derive(Default)]
pub struct Holes {
    /// The length of the file, with the zeros that wait.
    pub len: u64,
    waiting: u64,
}

impl Holes {
    pub fn append(&mut self, mut file: &File, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            let to_the_grain = GRAIN - (self.len % GRAIN as u64) as usize;
            let (first, rest) = bytes.split_at(bytes.len().min(to_the_grain));
            let is_hole = is_zero(first);
            let alike = rest.chunks(GRAIN).take_while(|grain| is_zero(grain) == is_hole);
            let (run, rest) = bytes.split_at(first.len() + alike.map(<[u8]>::len).sum::<usize>());
            if is_hole {
                self.waiting += run.len() as u64;
            } else {
                self.pass_the_zeros(file)?;
                file.write_all(run)?;
            }
            self.len += run.len() as u64;
            bytes = rest;
        }
        Ok(())
    }

    /// The last byte is always written, since not every mount can set the length of a file.
    pub fn finish(&mut self, mut file: &File) -> io::Result<()> {
        let Some(all_but_the_last) = self.waiting.checked_sub(1) else { return Ok(()) };
        self.waiting = all_but_the_last;
        self.pass_the_zeros(file)?;
        file.write_all(&[0])
    }

    fn pass_the_zeros(&mut self, mut file: &File) -> io::Result<()> {
        static ZEROS: [u8; GRAIN] = [0; _];
        match std::mem::take(&mut self.waiting) {
            short if short < GRAIN as u64 => file.write_all(&ZEROS[..short as usize]),
            long => file.seek(SeekFrom::Current(long.cast_signed())).map(drop),
        }
    }
}

fn is_zero(bytes: &[u8]) -> bool {
    // Comparing slices is done in vectors, where a search for a byte is not.
    bytes[0] == 0 && bytes[1..] == bytes[..bytes.len() - 1]
}
