//! Writing a new file with holes where it has long runs of zeros.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

/// The file is looked at in stretches of this size, which is a whole number of disk blocks.
const GRAIN: u64 = 32 << 10;

/// Appends `bytes` to a file whose length, holes included, is `len`.
///
/// A hole at the very end needs [`File::set_len`] afterwards.
pub fn append(mut file: &File, mut len: u64, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        let (first, rest) = bytes.split_at(bytes.len().min((GRAIN - len % GRAIN) as usize));
        let is_hole = is_zero(first);
        let alike = rest.chunks(GRAIN as usize).take_while(|grain| is_zero(grain) == is_hole);
        let (run, rest) = bytes.split_at(first.len() + alike.map(<[u8]>::len).sum::<usize>());
        (len, bytes) = (len + run.len() as u64, rest);
        if is_hole { file.seek(SeekFrom::Start(len)).map(drop) } else { file.write_all(run) }?;
    }
    Ok(())
}

fn is_zero(bytes: &[u8]) -> bool {
    // Comparing slices is done in vectors, where a search for a byte is not.
    bytes[0] == 0 && bytes[1..] == bytes[..bytes.len() - 1]
}
