//! The type of an array, as its user spells it.

use std::str::FromStr;

use crate::blocks::MAX_BLOCK;
use crate::blocks::choose::dtype::{Fault, Record};
use crate::blocks::choose::schema::Schema;

/// The type of the entries of an array, for [`Options::dtype`](crate::Options::dtype).
///
/// | Text | Meaning |
/// |---|---|
/// | `float64`, `torch.bfloat16`, `BF16`, `f32` | A name from numpy, PyTorch, safetensors or Rust |
/// | `<i4`, `>f4`, `<M8[ns]`, `S5` | A code of numpy's, after `<` for little-endian, which is the default, or `>` for big-endian |
/// | `<i8,<f8,<u2` | A record of several fields, without padding. `V2` is two bytes of padding. |
/// | `[('time', '<i8'), ('price', '<f8')]` | A record as numpy prints it |
/// | `31<f8`, `(3,4)f8` | A row of 31 numbers, or of 12 |
///
/// Only the widths and the byte orders count, so `<i8` equals `<f8`. Where a name means two things,
/// numpy's meaning holds: `u8` has eight bytes.
///
/// ```
/// let dtype: arith::Dtype = "<i8,<f8,<u2".parse()?;
/// assert_eq!(dtype, "int64, F64, u16".parse()?);
/// assert!("float65".parse::<arith::Dtype>().is_err());
/// # Ok::<(), arith::ParseDtypeError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dtype(pub(super) Schema);

/// The error for a text that is no [`Dtype`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{fault}; write a type as numpy does, such as float64, '>i4', '<i8,<f8,<u2' or '31<f8'")]
pub struct ParseDtypeError {
    fault: Fault,
}

impl FromStr for Dtype {
    type Err = ParseDtypeError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let record = Record::parse(text, MAX_BLOCK).map_err(|fault| ParseDtypeError { fault })?;
        Ok(Self(record.schema()))
    }
}
