//! The header of a `.npy` file: a magic number, a version, a length, and a text such as `{'descr':
//! '<f8', 'fortran_order': False, 'shape': (300, 400), }`.

use std::ops::Range;

use super::dtype::Record;
use super::dtype::literal::Literal;
use super::schema::Schema;
use super::tuning::LONGEST_PERIOD;
use crate::blocks::fields::little_endian;
use crate::blocks::format::MAX_BLOCK;

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// Numpy itself refuses a longer header, unless it is told to trust the file.
pub const LONGEST: usize = 12 + 10_000;

/// The places of the text of the header that starts `bytes`, if all of it is there.
pub fn text_in(bytes: &[u8]) -> Option<Range<usize>> {
    let start = match bytes.get(MAGIC.len())? {
        1 => 10,
        2 | 3 => 12,
        _ => return None,
    };
    let end = start as u64 + little_endian(bytes.get(8..start)?);
    (end <= bytes.len().min(LONGEST) as u64).then_some(start..end as usize)
}

/// What a header says of the bytes behind it. None of that need be true.
pub struct Description {
    pub schema: Schema,
    pub len: u64,
}

impl Description {
    pub fn parse(text: &[u8]) -> Option<Self> {
        let text = String::from_utf8_lossy(text);
        let header = Literal::parse(&text)?;
        // A block can hold thousands of headers, so each must be quick. A longer record would only
        // be a row of words, which the search finds too.
        let record = Record::of(header.get("descr")?, LONGEST_PERIOD).ok()?;
        let mut shape = header.get("shape")?.numbers()?;
        let len = shape.iter().copied().fold(record.len as u64, u64::saturating_mul);
        shape.retain(|&size| size > 1);
        if header.get("fortran_order")?.is("True") {
            shape.reverse();
        }

        let mut schema = record.schema();
        let row = match shape[..] {
            [.., _, last] if schema.row == 0 => last,
            _ => schema.row as u64,
        };
        // A row needs another above it in the same block.
        schema.row = if row < (MAX_BLOCK / 2 / schema.record()) as u64 { row as usize } else { 0 };
        Some(Self { schema, len })
    }
}
