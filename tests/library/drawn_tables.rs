//! Drawing tables whose fields are known.

use std::ops::Range;

use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Integers,
    Multiples(u64),
    Decimals(u8),
    Floats,
    /// Draws from so many arbitrary words.
    Identifiers(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Type {
    pub width: usize,
    pub kind: Kind,
}

#[derive(Clone, Debug)]
pub struct Column {
    pub of: Type,
    /// Whether each value is near the last, and how far the values or the steps reach.
    pub walks: bool,
    pub reach: i64,
    /// The share of the common word.
    pub sparsity: f64,
    pub common: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Packed,
    /// Each field lies at a multiple of its width, as in C.
    Padded,
    Columns,
}

#[derive(Debug)]
pub struct Schema {
    pub columns: Vec<Column>,
    pub storage: Storage,
    pub big_endian: bool,
    pub header: usize,
    pub rows: usize,
}

pub struct Array {
    pub places: Range<usize>,
    pub dtype: String,
}

impl Type {
    fn draw(rng: &mut StdRng) -> Self {
        let width = *[1, 2, 4, 4, 8, 8, 8].choose(rng).unwrap();
        let kind = match rng.random_range(0..if width < 4 { 1 } else { 6 }) {
            0 => Kind::Integers,
            1 => Kind::Multiples(
                *[10, 60, 1000, 1_000_000_000][..width / 4 + 2].choose(rng).unwrap(),
            ),
            2 | 3 => Kind::Decimals(rng.random_range(0..=width as u8 / 2)),
            4 => Kind::Floats,
            _ => Kind::Identifiers(2_f64.powf(rng.random_range(1.0..15.0)) as usize),
        };
        Self { width, kind }
    }

    fn float(self, number: f64) -> u64 {
        if self.width == 8 { number.to_bits() } else { (number as f32).to_bits().into() }
    }
}

impl Column {
    fn draw(of: Type, sparsity: f64, rng: &mut StdRng) -> Self {
        let is_a_float = matches!(of.kind, Kind::Decimals(_) | Kind::Floats);
        let common = if is_a_float && rng.random() { of.float(f64::NAN) } else { 0 };
        let reach = 2_f64.powf(rng.random_range(1.0..(3.0 * of.width as f64).min(11.0))) as i64;
        Self { of, walks: rng.random(), reach, sparsity, common }
    }

    pub fn words(&self, rows: usize, rng: &mut StdRng) -> Vec<u64> {
        let middle =
            if rng.random() { 0 } else { rng.random_range(0..16 << self.of.width.min(4) << 4) };
        let entries = if let Kind::Identifiers(count) = self.of.kind { count } else { 0 };
        let entries: Vec<u64> = (0..entries).map(|_| rng.random()).collect();
        let mut level = middle;
        let word = |_| {
            level = if self.walks { level } else { middle }
                + rng.random_range(-self.reach..=self.reach);
            match self.of.kind {
                _ if rng.random_bool(self.sparsity) => self.common,
                Kind::Integers => level as u64,
                Kind::Multiples(step) => (level as u64).wrapping_mul(step),
                Kind::Decimals(count) => self.of.float(level as f64 / 10_f64.powi(count.into())),
                Kind::Floats => self.of.float(level as f64 + rng.random::<f64>()),
                Kind::Identifiers(_) => *entries.choose(rng).unwrap(),
            }
        };
        (0..rows).map(word).collect()
    }
}

impl Schema {
    pub fn draw(rng: &mut StdRng) -> Self {
        let storage = *[Storage::Packed, Storage::Padded, Storage::Columns].choose(rng).unwrap();
        // A block has sixteen sections at most, and the header takes one.
        let most: f64 = if storage == Storage::Columns { 15.0 } else { 200.0 };
        let count = most.powf(rng.random()).round() as usize;
        let one_type = rng.random_ratio(1, 3).then(|| Type::draw(rng));
        let sparsity = |rng: &mut StdRng| 1.0 - 1000_f64.powf(-rng.random::<f64>());
        let one_sparsity = rng.random_ratio(1, 5).then(|| sparsity(rng));
        let column = |_| {
            let own = if rng.random_ratio(1, 6) { sparsity(rng) } else { 0.0 };
            Column::draw(
                one_type.unwrap_or_else(|| Type::draw(rng)),
                one_sparsity.unwrap_or(own),
                rng,
            )
        };
        let columns = (0..count).map(column).collect();
        let header = *[0, 128, rng.random_range(0..3000)].choose(rng).unwrap();
        let mut schema =
            Self { columns, storage, big_endian: rng.random_ratio(1, 5), header, rows: 0 };
        schema.rows = rng.random_range(400_000..1_000_000) / schema.record();
        schema
    }

    /// Whether its fields are of several widths.
    pub fn is_mixed(&self) -> bool {
        self.columns.iter().any(|column| column.of.width != self.columns[0].of.width)
    }

    /// Where each field starts in a record.
    pub fn offsets(&self) -> Vec<usize> {
        let mut end = 0_usize;
        let place = |column: &Column| {
            let alignment = if self.storage == Storage::Padded { column.of.width } else { 1 };
            end = end.next_multiple_of(alignment) + column.of.width;
            end - column.of.width
        };
        self.columns.iter().map(place).collect()
    }

    pub fn record(&self) -> usize {
        let widths = self.columns.iter().map(|column| column.of.width);
        let alignment = if self.storage == Storage::Padded { widths.max().unwrap() } else { 1 };
        let last = self.columns.len() - 1;
        (self.offsets()[last] + self.columns[last].of.width).next_multiple_of(alignment)
    }

    /// Each array in the bytes, and what a user would state for it.
    pub fn arrays(&self) -> Vec<Array> {
        let order = if self.big_endian { '>' } else { '<' };
        let spell = |width: usize| format!("{order}u{width}");
        let columns = self.columns.iter().map(|column| column.of.width).zip(self.offsets());
        if self.storage == Storage::Columns {
            let array = |(width, offset): (usize, usize)| {
                let start = self.header + offset * self.rows;
                Array { places: start..start + width * self.rows, dtype: spell(width) }
            };
            return columns.map(array).collect();
        }
        // Padding is spelled as more of the narrowest field.
        let narrowest = self.columns.iter().map(|column| column.of.width).min().unwrap();
        let mut fields = Vec::new();
        let mut end = 0;
        for (width, offset) in columns.chain([(0, self.record())]) {
            fields.extend((end..offset).step_by(narrowest).map(|_| spell(narrowest)));
            fields.extend((width > 0).then(|| spell(width)));
            end = offset + width;
        }
        let places = self.header..self.header + self.rows * self.record();
        vec![Array { places, dtype: fields.join(",") }]
    }

    pub fn bytes(&self, rng: &mut StdRng) -> Vec<u8> {
        let record = self.record();
        let mut bytes = Vec::from_iter((0..self.header).map(|_| rng.random_range(b' '..=b'z')));
        bytes.resize(self.header + self.rows * record, 0);
        for (column, offset) in self.columns.iter().zip(self.offsets()) {
            let width = column.of.width;
            for (row, word) in column.words(self.rows, rng).into_iter().enumerate() {
                let place = match self.storage {
                    Storage::Columns => offset * self.rows + row * width,
                    _ => row * record + offset,
                };
                let field = &mut bytes[self.header + place..][..width];
                field.copy_from_slice(&word.to_le_bytes()[..width]);
                if self.big_endian {
                    field.reverse();
                }
            }
        }
        bytes
    }
}
