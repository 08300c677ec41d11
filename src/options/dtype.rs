//! The type of an array, in numpy's spelling.

use std::str::FromStr;

use crate::blocks::choose::schema::{Field, Schema};
use crate::blocks::format::MAX_BLOCK;

/// Each name of a type, and its code.
const NAMES: [(&str, &str); 34] = [
    ("bool", "b1"),
    ("int8", "i1"),
    ("int16", "i2"),
    ("int32", "i4"),
    ("int64", "i8"),
    ("uint8", "u1"),
    ("uint16", "u2"),
    ("uint32", "u4"),
    ("uint64", "u8"),
    ("bfloat16", "f2"),
    ("float16", "f2"),
    ("float32", "f4"),
    ("float64", "f8"),
    ("complex64", "c8"),
    ("complex128", "c16"),
    ("datetime64", "M8"),
    ("timedelta64", "m8"),
    ("int", "i8"),
    ("half", "f2"),
    ("single", "f4"),
    ("double", "f8"),
    ("float", "f8"),
    ("?", "b1"),
    ("b", "i1"),
    ("B", "u1"),
    ("h", "i2"),
    ("H", "u2"),
    ("i", "i4"),
    ("I", "u4"),
    ("q", "i8"),
    ("Q", "u8"),
    ("e", "f2"),
    ("f", "f4"),
    ("d", "f8"),
];

/// The type of the entries of an array, for [`Options::dtype`](crate::Options::dtype).
///
/// A type is parsed from numpy's spelling:
///
/// | Text | Meaning |
/// |---|---|
/// | `float64`, `uint16`, `bfloat16` | A name |
/// | `<i4`, `>f4`, `<M8[ns]`, `S5` | A code, after `<` for little-endian, which is the default, or `>` for big-endian |
/// | `<i8,<f8,<u2` | A record of several fields, without padding. `V2` is two bytes of padding. |
/// | `31<f8` | A row of 31 numbers |
///
/// Only the widths and the byte orders count, so `<i8` equals `<f8`.
///
/// ```
/// let dtype: arith::Dtype = "<i8,<f8,<u2".parse()?;
/// assert_eq!(dtype, "int64, float64, uint16".parse()?);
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

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
enum Fault {
    #[error("'{0}' is no type")]
    Unknown(String),
    #[error("a record may have 1 MiB at most")]
    TooLong,
}

impl FromStr for Dtype {
    type Err = ParseDtypeError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut fields = Vec::new();
        let mut record = 0usize;
        for item in text.strip_suffix(',').unwrap_or(text).split(',').map(str::trim) {
            let unknown = || ParseDtypeError { fault: Fault::Unknown(item.to_owned()) };
            let Repeated { field, times } = parse_item(item).ok_or_else(unknown)?;
            record = record.saturating_add(times.saturating_mul(field.width));
            if record > MAX_BLOCK {
                return Err(ParseDtypeError { fault: Fault::TooLong });
            }
            fields.resize(fields.len() + times, field);
        }
        Ok(Self(Schema::nearest(&fields)))
    }
}

/// Some equal fields.
struct Repeated {
    field: Field,
    times: usize,
}

/// An item is a count, a byte order and a type. Numpy also takes the order before the count.
fn parse_item(mut item: &str) -> Option<Repeated> {
    let early_order = take_order(&mut item);
    let digits = item.len() - item.trim_start_matches(|it: char| it.is_ascii_digit()).len();
    let count = if digits == 0 { 1 } else { parse_count(&item[..digits])? };
    item = &item[digits..];
    let order = early_order.or_else(|| take_order(&mut item));

    // A time has its unit in brackets.
    let with_a_unit = item.strip_suffix(']').and_then(|item| item.split_once('['));
    let name = with_a_unit.map_or(item, |(name, _)| name);
    let code = NAMES.iter().find(|(known, _)| *known == name).map_or(name, |(_, code)| code);
    let (kind, size) = code.split_at_checked(1)?;
    let size = parse_count(size)?;
    let (width, words) = match (kind, size) {
        ("M" | "m", 8) => (8, 1),
        _ if with_a_unit.is_some() => return None,
        ("b", 1) | ("i" | "u", 1 | 2 | 3 | 4 | 8) | ("f", 2 | 4 | 8) => (size, 1),
        ("c", 8 | 16) => (size / 2, 2),
        ("S" | "V", _) => (1, size),
        ("U", _) => (4, size),
        _ => return None,
    };
    let field = Field { width, big_endian: order == Some('>') && width > 1 };
    Some(Repeated { field, times: count.saturating_mul(words) })
}

fn take_order(item: &mut &str) -> Option<char> {
    let order = item.chars().next().filter(|order| "<>=|".contains(*order))?;
    *item = &item[1..];
    Some(order)
}

fn parse_count(digits: &str) -> Option<usize> {
    digits.parse().ok().filter(|&count| count > 0 && !digits.starts_with('+'))
}
