//! Mappings: a step before prediction that turns the words of a column into small integers, their
//! *codes*.
//!
//! 21.3 is noise in every byte of a float, but 213 is not. The codes are filtered as any column is.
//! Beside them goes a *list* of words: the entries of a dictionary, or the corrections to a scale.
//!
//! This file has the fields and their meaning, and `unmap.rs` undoes a mapping.

use super::predict::Predictor;
use super::word::{WIDTHS, all_ones, width_and_order, width_field};
use crate::blocks::fields::{little_endian, put_number, take_byte, take_bytes, take_number};
use crate::error::Flaw;

/// The numbers of the kinds of mapping.
const DICTIONARY: u8 = 1;
const MULTIPLE: u8 = 2;
const DECIMAL: u8 = 3;

/// The powers of ten that a 64-bit float holds exactly.
pub const POWERS_OF_TEN: [f64; 23] = {
    let mut powers = [1.0; 23];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = 10.0 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mapping {
    /// The bytes in a word, 4 or 8, and their order. Other columns may differ in both.
    pub width: usize,
    pub big_endian: bool,
    pub code_width: usize,
    /// The words in the list.
    pub listed: usize,
    /// Without a scale, a code is a place in the list.
    pub scale: Option<Scale>,
}

/// Code `c` stands for the integer `base + c * step`, or with `decimals` for that integer over a
/// power of ten.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scale {
    pub decimals: Option<u8>,
    pub base: u64,
    pub step: u64,
    /// What the highest code stands for, such as NaN.
    pub missing: u64,
}

/// A column after its mapping. The codes and the list are little-endian.
#[derive(Debug, PartialEq, Eq)]
pub struct Mapped<Bytes = Vec<u8>> {
    pub codes: Bytes,
    /// With a scale, a bit for each word, set where the list has a correction for the word.
    pub marks: Bytes,
    pub list: Bytes,
}

/// A mapping, and what it has made of a column.
#[derive(Debug, PartialEq, Eq)]
pub struct MappedColumn {
    pub mapping: Mapping,
    pub mapped: Mapped,
}

impl Mapping {
    /// A mapping that changes no word, but lets a column have a width and a byte order of its own.
    pub fn identity(width: usize, big_endian: bool) -> Self {
        let scale = Scale { decimals: None, base: 0, step: 1, missing: all_ones(width) };
        Self { width, big_endian, code_width: width, listed: 0, scale: Some(scale) }
    }

    /// A dictionary is sorted, and corrections are near 0.
    pub fn list_predictor(self) -> Predictor {
        if self.scale.is_some() { Predictor::Zero } else { Predictor::Left }
    }

    /// The bytes of the marks of `count` words.
    pub fn marks_len(self, count: usize) -> usize {
        self.scale.map_or(0, |_| count.div_ceil(8))
    }

    /// The word that `code` stands for on `scale`, before any correction.
    #[inline]
    pub fn word_on(self, scale: Scale, code: u64) -> u64 {
        if code == all_ones(self.code_width) {
            return scale.missing;
        }
        word_of(scale.base.wrapping_add(code.wrapping_mul(scale.step)), scale.decimals, self.width)
    }

    pub fn write(self, payload: &mut Vec<u8>) {
        let decimals = self.scale.and_then(|scale| scale.decimals);
        let kind = self.scale.map_or(DICTIONARY, |_| decimals.map_or(MULTIPLE, |_| DECIMAL));
        payload.extend([kind, width_field(self.width, self.big_endian), self.code_width as u8]);
        put_number(payload, self.listed);
        for word in self.scale.iter().flat_map(|scale| [scale.base, scale.step, scale.missing]) {
            payload.extend(&word.to_le_bytes()[..self.width]);
        }
        payload.extend(decimals);
    }

    /// Takes a mapping off the front of `payload`.
    pub fn read(payload: &mut &[u8]) -> Result<Self, Flaw> {
        let kind = take_byte(payload)?;
        if !(DICTIONARY..=DECIMAL).contains(&kind) {
            return Err(Flaw::UnknownMapping);
        }
        let (width, big_endian) = width_and_order(take_byte(payload)?);
        let code_width = usize::from(take_byte(payload)?);
        if !matches!(width, 4 | 8) || !WIDTHS.contains(&code_width) || code_width > width {
            return Err(Flaw::MappingWidth);
        }
        let listed = take_number(payload)?;
        let mut scale = None;
        if kind != DICTIONARY {
            let mut word = || take_bytes(payload, width).map(little_endian);
            let base = word()?;
            let step = word()?;
            let missing = word()?;
            let decimals = (kind == DECIMAL).then(|| take_byte(payload)).transpose()?;
            if decimals.is_some_and(|decimals| usize::from(decimals) >= POWERS_OF_TEN.len()) {
                return Err(Flaw::Decimals);
            }
            scale = Some(Scale { decimals, base, step, missing });
        }
        Ok(Self { width, big_endian, code_width, listed, scale })
    }
}

/// The word of `width` bytes that holds `integer`, or else the float that is nearest to `integer`
/// over a power of ten.
///
/// IEEE 754 fixes each of these roundings, and none can give NaN, so every processor gets the same
/// bits.
#[inline]
pub fn word_of(integer: u64, decimals: Option<u8>, width: usize) -> u64 {
    let Some(decimals) = decimals else { return integer & all_ones(width) };
    word_for(signed(integer, width) as f64 / POWERS_OF_TEN[usize::from(decimals)], width)
}

/// The bits of the float of `width` bytes that is nearest to `number`.
#[inline(always)]
pub fn word_for(number: f64, width: usize) -> u64 {
    if width == 8 { number.to_bits() } else { (number as f32).to_bits().into() }
}

/// The low `width` bytes of `word`, as a signed number.
#[inline]
pub fn signed(word: u64, width: usize) -> i64 {
    (word << (64 - 8 * width)).cast_signed() >> (64 - 8 * width)
}

/// The narrowest codes that reach `highest`.
pub fn code_width_for(highest: u64) -> usize {
    WIDTHS.into_iter().find(|&width| highest <= all_ones(width)).unwrap_or(8)
}
