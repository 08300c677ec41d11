//! How an array of numbers is laid out, and how the fields of a payload say so.

use super::predict::Predictor;
use crate::error::Flaw;
use crate::framed::fields::{little_endian, put_number, take_byte, take_bytes, take_number};

/// The bytes that a word may have.
pub const WIDTHS: [usize; 5] = [1, 2, 3, 4, 8];
/// The most bytes in a record.
pub const MAX_RECORD: usize = 255;

/// The flag in the byte of the width, and that in the byte of a predictor.
const BIG_ENDIAN: u8 = 0x80;
const MASKED: u8 = 0x80;

/// What is done to one column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Column {
    pub predictor: Predictor,
    /// A value that is left out of the planes. A *mask* with a bit for each word says where it stands.
    pub common: Option<u64>,
}

impl Column {
    pub const PLAIN: Self = Self { predictor: Predictor::None, common: None };

    /// The bytes of its mask, for `count` words.
    pub fn mask_len(self, count: usize) -> usize {
        self.common.map_or(0, |_| count.div_ceil(8))
    }
}

/// What all the columns of an array share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// The bytes in a word, and in a record.
    pub width: usize,
    pub record: usize,
    pub big_endian: bool,
    /// The records in a row of a grid. It is 0 where no predictor looks at the row above.
    pub row: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    pub shape: Shape,
    pub columns: Vec<Column>,
}

impl Layout {
    /// Records of single bytes, with nothing subtracted.
    pub fn plain(record: usize) -> Self {
        Self::of(Shape { width: 1, record, big_endian: false, row: 0 })
    }

    /// Records of `shape`, with nothing subtracted.
    pub fn of(shape: Shape) -> Self {
        Self { shape, columns: vec![Column::PLAIN; shape.record / shape.width] }
    }

    pub fn write(&self, payload: &mut Vec<u8>) {
        let Shape { width, big_endian, row, .. } = self.shape;
        payload.push(width as u8 | if big_endian { BIG_ENDIAN } else { 0 });
        payload.push(self.columns.len() as u8);
        for Column { predictor, common } in &self.columns {
            payload.push(*predictor as u8 | if common.is_some() { MASKED } else { 0 });
            payload.extend(common.iter().flat_map(|common| common.to_le_bytes()).take(width));
        }
        if self.columns.iter().any(|column| column.predictor.looks_up()) {
            put_number(payload, row);
        }
    }

    /// Takes it off the front of `payload`.
    pub fn read(payload: &mut &[u8]) -> Result<Self, Flaw> {
        let first = take_byte(payload)?;
        let (width, big_endian) = (usize::from(first & !BIG_ENDIAN), first & BIG_ENDIAN != 0);
        if !WIDTHS.contains(&width) {
            return Err(Flaw::WordWidth);
        }
        let record = width * usize::from(take_byte(payload)?);
        if !(1..=MAX_RECORD).contains(&record) {
            return Err(Flaw::RecordSize);
        }
        let mut columns = Vec::new();
        for _ in 0..record / width {
            let byte = take_byte(payload)?;
            let predictor =
                *Predictor::ALL.get(usize::from(byte & !MASKED)).ok_or(Flaw::Predictor)?;
            let common = (byte & MASKED != 0).then(|| take_bytes(payload, width)).transpose()?;
            columns.push(Column { predictor, common: common.map(little_endian) });
        }
        let mut row = 0;
        if columns.iter().any(|column| column.predictor.looks_up()) {
            row = Some(take_number(payload)?).filter(|&row| row > 0).ok_or(Flaw::EmptyRow)?;
        }
        Ok(Self { shape: Shape { width, record, big_endian, row }, columns })
    }
}
