//! The one parser of types. It serves the user's text and the headers of `.npy` files.
//!
//! A type is a list of codes such as `<i8,(3,4)f8`, or one of the Python literals that numpy prints
//! for a record. Either way its fields are laid out one behind the other.

pub mod literal;
mod scalar;

use self::literal::Literal;
use self::scalar::Scalar;
use super::schema::{Field, Schema};

/// Linux passes no longer argument to a program.
const LONGEST_TEXT: usize = 128 << 10;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("'{0}' is no type")]
    Unknown(String),
    #[error("the brackets hold no record or shape")]
    Malformed,
    #[error("a record may have 1 MiB at most, and its type 128 KiB")]
    TooLong,
}

/// The fields of a type so far.
pub struct Record {
    fields: Vec<Field>,
    /// The bytes of the fields, and the most that are allowed. Fields are only ever added, so this
    /// limit also bounds the time and the memory.
    pub len: usize,
    most: usize,
    /// Whether each field starts at a multiple of its width, as in C.
    is_aligned: bool,
}

impl Record {
    pub fn parse(text: &str, most: usize) -> Result<Self, Fault> {
        if text.len() > LONGEST_TEXT {
            return Err(Fault::TooLong);
        }
        let text = text.trim();
        let arguments = text.strip_prefix("dtype").filter(|rest| rest.starts_with('('));
        Self::of(&Literal::parse(arguments.unwrap_or(text)).unwrap_or(Literal::Atom(text)), most)
    }

    pub fn of(literal: &Literal<'_>, most: usize) -> Result<Self, Fault> {
        let mut record = Self { fields: Vec::new(), len: 0, most, is_aligned: false };
        record.add(literal)?;
        let widest = record.fields.iter().map(|field| field.width).max();
        record.align_for(widest.ok_or(Fault::Malformed)?)?;
        Ok(record)
    }

    pub fn schema(&self) -> Schema {
        Schema::nearest(&self.fields)
    }

    fn add(&mut self, literal: &Literal<'_>) -> Result<(), Fault> {
        match literal {
            Literal::Atom(codes) => self.add_codes(codes),
            Literal::Tuple(items) => self.add_qualified(items),
            // Each field is a tuple that starts with its name.
            Literal::List(fields) => fields
                .iter()
                .try_for_each(|field| self.add_qualified(field.items().get(1..).unwrap_or(&[]))),
            Literal::Dict(_) => self.add_placed(literal),
        }
    }

    /// A type, and what numpy may print beside it.
    fn add_qualified(&mut self, items: &[Literal<'_>]) -> Result<(), Fault> {
        match items {
            [only] => self.add(only),
            [class, fields] if class.is("numpy.record") => self.add(fields),
            [fields, flag] if flag.is("align=True") => {
                self.is_aligned = true;
                self.add(fields)
            }
            [entry, shape] => self.add_times(entry, count_of(shape)?),
            _ => Err(Fault::Malformed),
        }
    }

    /// A record with gaps, as `{'formats': ['u1', '<f8'], 'offsets': [0, 8], 'itemsize': 16}`.
    fn add_placed(&mut self, record: &Literal<'_>) -> Result<(), Fault> {
        let start = self.len as u64;
        let numbers = |key: &str| record.get(key).and_then(Literal::numbers).unwrap_or_default();
        let offsets = numbers("offsets").into_iter().chain(std::iter::repeat(0));
        let formats = record.get("formats").ok_or(Fault::Malformed)?.items();
        let mut fields = Vec::from_iter(offsets.zip(formats));
        fields.sort_by_key(|&(offset, _)| offset);
        for (offset, format) in fields {
            self.pad_to(start.saturating_add(offset))?;
            self.add(format)?;
        }
        self.pad_to(start.saturating_add(numbers("itemsize").pop().unwrap_or(0)))
    }

    /// Codes with commas between them. A comma in brackets belongs to a shape.
    fn add_codes(&mut self, codes: &str) -> Result<(), Fault> {
        let mut depth = 0;
        let ends_a_code = |letter: char| {
            depth += i32::from("([{".contains(letter)) - i32::from(")]}".contains(letter));
            letter == ',' && depth == 0
        };
        for code in codes.strip_suffix(',').unwrap_or(codes).split(ends_a_code).map(str::trim) {
            let Code { times, field } =
                Code::parse(code).ok_or_else(|| Fault::Unknown(code.to_owned()))?;
            self.align_for(field.width)?;
            self.push(field, times)?;
        }
        Ok(())
    }

    /// Adds the fields of `entry` so many `times`.
    fn add_times(&mut self, entry: &Literal<'_>, times: u64) -> Result<(), Fault> {
        let first = self.fields.len();
        self.add(entry)?;
        let once = self.fields[first..].to_vec();
        let more = once.len().saturating_mul(usize::try_from(times - 1).unwrap_or(usize::MAX));
        once.into_iter().cycle().take(more).try_for_each(|field| self.push(field, 1))
    }

    fn align_for(&mut self, width: usize) -> Result<(), Fault> {
        self.pad_to(self.len.next_multiple_of(if self.is_aligned { width } else { 1 }) as u64)
    }

    fn pad_to(&mut self, len: u64) -> Result<(), Fault> {
        self.push(Field::BYTE, len.saturating_sub(self.len as u64))
    }

    fn push(&mut self, field: Field, times: u64) -> Result<(), Fault> {
        if times > ((self.most - self.len) / field.width) as u64 {
            return Err(Fault::TooLong);
        }
        self.len += times as usize * field.width;
        self.fields.extend(std::iter::repeat_n(field, times as usize));
        Ok(())
    }
}

/// The entries of an array of this `shape`, which must have some.
fn count_of(shape: &Literal<'_>) -> Result<u64, Fault> {
    let count = shape.numbers().map(|sizes| sizes.into_iter().fold(1, u64::saturating_mul));
    count.filter(|&count| count > 0).ok_or(Fault::Malformed)
}

/// Some equal fields.
struct Code {
    field: Field,
    times: u64,
}

impl Code {
    const ORDERS: [char; 4] = ['<', '>', '=', '|'];

    /// A count or a shape, a byte order, and a name. Numpy also takes the order first.
    fn parse(code: &str) -> Option<Self> {
        let rest = code.strip_prefix(Self::ORDERS).unwrap_or(code);
        let (shape, name) = match rest.starts_with('(') {
            true => rest.split_at(rest.find(')')? + 1),
            false => rest.split_at(rest.find(|letter: char| !letter.is_ascii_digit())?),
        };
        let count = if shape.is_empty() { 1 } else { count_of(&Literal::parse(shape)?).ok()? };
        let name = name.trim_start();
        let name = name.strip_prefix(Self::ORDERS).filter(|_| rest == code).unwrap_or(name);
        let Scalar { words, width } = Scalar::parse(name).filter(|scalar| scalar.words > 0)?;
        let field = Field { width, big_endian: code.contains('>') && width > 1 };
        Some(Self { field, times: count.saturating_mul(words) })
    }
}
