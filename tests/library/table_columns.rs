//! The search for decimals, steps and dictionaries, on drawn columns whose truth is known.

use arith::{Format, Numbers, Options, Values};
use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

use crate::common::{expand, pinned, rng, text};

/// The size of `data` in the numeric format, and the layouts that hold a tenth of it at least.
fn pack(data: &[u8]) -> (usize, Vec<Numbers>) {
    let options = Options::new().format(Format::Numeric);
    let packed = options.compress_to_vec(data).unwrap();
    assert!(expand(&packed).unwrap() == data);
    let layouts = options.inspect(&packed[..]).unwrap().layouts.into_iter();
    let large = layouts.filter(|&(_, bytes)| 10 * bytes > data.len() as u64);
    (packed.len(), large.map(|(numbers, _)| numbers).collect())
}

struct Column {
    width: usize,
    values: Values,
    words: Vec<u64>,
    /// What it took to draw them.
    bits: f64,
}

impl Column {
    fn draw(count: usize, rng: &mut StdRng) -> Self {
        let width = *[4, 8, 8].choose(rng).unwrap();
        let reach = rng.random_range(8..100i64);
        let mut level = rng.random_range(-9000..9000i64);
        let walk = Vec::from_iter((0..count).map(|_| {
            level += rng.random_range(-reach..=reach);
            level
        }));
        let float = |x: f64| if width == 8 { x.to_bits() } else { (x as f32).to_bits().into() };
        let mut bits = ((2 * reach + 1) as f64).log2();
        let (values, words) = match rng.random_range(0..3) {
            0 => {
                let decimals = rng.random_range(1..=width as u8 / 2);
                let parse = |integer: &i64| format!("{integer}e-{decimals}").parse().unwrap();
                (Values::Decimals(decimals), walk.iter().map(parse).map(float).collect())
            }
            1 => {
                let (step, offset) = match width {
                    8 => (*[1000, 60_000_000, 1_000_000_000].choose(rng).unwrap(), 1 << 60),
                    _ => (*[100, 1000].choose(rng).unwrap(), 7),
                };
                let word = |integer: &i64| (offset + step * integer) as u64;
                (Values::Steps(step as u64), walk.iter().map(word).collect())
            }
            _ => {
                let entries =
                    Vec::from_iter((0..reach).map(|_| float(rng.random_range(-9.0..9.0))));
                bits = (reach as f64).log2();
                (Values::Dictionary, (0..count).map(|_| *entries.choose(rng).unwrap()).collect())
            }
        };
        Self { width, values, words, bits: bits * count as f64 }
    }

    fn bytes_of(&self, place: usize, big_endian: bool) -> Vec<u8> {
        let mut bytes = self.words[place].to_le_bytes()[..self.width].to_vec();
        if big_endian {
            bytes.reverse();
        }
        bytes
    }

    fn bytes(&self, big_endian: bool) -> Vec<u8> {
        (0..self.words.len()).flat_map(|place| self.bytes_of(place, big_endian)).collect()
    }
}

/// The seeds of `cases` for which `is_right` fails. A search may miss now and then, but not often.
fn misses(cases: u64, is_right: impl Fn(&mut StdRng) -> bool) -> Vec<u64> {
    (0..cases).filter(|&seed| !is_right(&mut rng(seed))).collect()
}

fn is_near(size: usize, columns: &[Column]) -> bool {
    (size as f64) < columns.iter().map(|column| 1.1 * column.bits / 8.0 + 1200.0).sum()
}

#[test]
fn a_column_is_found_in_either_order_behind_any_header() {
    let missed = misses(200, |rng| {
        let column = Column::draw(rng.random_range(4000..30_000), rng);
        let big_endian = rng.random();
        let (size, found) =
            pack(&[text(rng.random_range(0..140)), column.bytes(big_endian)].concat());
        let is_true = |it: &Numbers| {
            (it.width, it.big_endian, it.values) == (column.width, big_endian, column.values)
        };
        let is_named = found.len() == 1 && is_true(&found[0]);
        assert!(is_near(size, &[column]), "{size} for {found:?}");
        is_named
    });
    // A dictionary of all the steps can be as short, and so can a field without its constant bytes.
    assert!(missed.len() <= 10, "{missed:?}");
}

#[test]
fn the_fields_of_a_record_may_differ_in_width() {
    let missed = misses(60, |rng| {
        let columns =
            Vec::from_iter((0..rng.random_range(2..6)).map(|_| Column::draw(15_000, rng)));
        let big_endian = rng.random();
        let mut data = text(rng.random_range(0..20));
        for place in 0..15_000 {
            data.extend(columns.iter().flat_map(|column| column.bytes_of(place, big_endian)));
        }
        is_near(pack(&data).0, &columns)
    });
    assert!(missed.len() <= 3, "{missed:?}");
}

#[test]
fn one_column_ends_and_the_next_begins_inside_a_block() {
    let missed = misses(60, |rng| {
        let columns =
            Vec::from_iter((0..3).map(|_| Column::draw(rng.random_range(9000..30_000), rng)));
        let data = Vec::from_iter(columns.iter().flat_map(|column| column.bytes(false)));
        is_near(pack(&data).0, &columns)
    });
    assert!(missed.len() <= 3, "{missed:?}");
}

#[test]
fn missing_values_and_strays_cost_only_themselves() {
    let missed = misses(60, |rng| {
        let mut column = Column::draw(30_000, rng);
        let nan = if column.width == 8 { f64::NAN.to_bits() } else { f32::NAN.to_bits().into() };
        for word in &mut column.words {
            let (other, bits) = match rng.random_range(0..200) {
                0 => (rng.random(), 10 * column.width + 20),
                1..10 => (nan, 6),
                _ => continue,
            };
            *word = other;
            column.bits += bits as f64;
        }
        is_near(pack(&column.bytes(false)).0, &[column])
    });
    assert!(missed.len() <= 3, "{missed:?}");
}

#[test]
fn rows_of_unrelated_counters_are_found() {
    let rng = &mut rng(1);
    for count in [16, 17, 36, 37, 200, 1000, rng.random_range(20..1000)] {
        let mut counters = Vec::from_iter((0..count).map(|_| rng.random_range(0..1 << 30)));
        let next = |place: usize| {
            counters[place % count] += rng.random_range(-3..=3i32);
            counters[place % count].to_le_bytes()
        };
        let (size, _) = pack(&Vec::from_iter((0..250_000).flat_map(next)));
        assert!(size < 97_000, "{size} for {count}");
    }
}

#[test]
fn a_few_bytes_before_a_grid_with_missing_values_cost_nothing() {
    let rng = &mut rng(2);
    for (missing, big_endian) in
        [(f32::NAN, false), (-9999.0, false), (-1e34, true), (-88.8888, true)]
    {
        let noise = rng.random_range(0.0001..0.1);
        let cell = |place: usize| {
            let x = (place % 400) as f32;
            let y = (place / 400) as f32;
            let value =
                15.0 + 10.0 * (x / 50.0).sin() * (y / 33.0).cos() + noise * rng.random::<f32>();
            let value =
                if (x / 40.0).sin() + (y / 25.0 + x / 99.0).cos() > 0.4 { missing } else { value };
            if big_endian { value.to_be_bytes() } else { value.to_le_bytes() }
        };
        let grid = Vec::from_iter((0..120_000).flat_map(cell));
        let sizes = [0, 1, 2, 3].map(|header| pack(&[&text(header)[..], &grid].concat()).0);
        assert!(sizes.iter().all(|&size| size < sizes[0] + sizes[0] / 50), "{missing}: {sizes:?}");
    }
}

#[test]
fn a_row_of_8200_counters_is_found_as_one_of_8199_is() {
    let sizes = [8199, 8200].map(|count| {
        let rng = &mut rng(3);
        let mut counters = Vec::from_iter((0..count).map(|_| rng.random_range(0..1 << 30)));
        let next = |place: usize| {
            counters[place % count] += rng.random_range(-3..=3i32);
            counters[place % count].to_le_bytes()
        };
        pack(&Vec::from_iter((0..250_000).flat_map(next))).0
    });
    assert!(sizes.iter().all(|&size| size < 125_000), "{sizes:?}");
}

#[test]
fn a_mapped_field_is_found_beside_any_number_of_bytes() {
    for (width, extra) in [(8, 1), (8, 2), (8, 3), (8, 6), (4, 2), (4, 6)] {
        let rng = &mut rng(extra);
        let drawn = std::iter::repeat_with(|| Column::draw(20_000, rng));
        let mut column = drawn.into_iter().find(|column| column.width == width).unwrap();
        let mut data = Vec::new();
        for place in 0..20_000 {
            data.extend(column.bytes_of(place, false));
            data.extend((0..extra).map(|_| rng.random_range(0..4u8)));
        }
        column.bits += (2 * extra * 20_000) as f64;
        let size = pack(&data).0;
        assert!(is_near(size, &[column]), "{size} for {width} + {extra}");
    }
}

#[test]
fn a_dictionary_may_have_tens_of_thousands_of_entries() {
    let rng = &mut rng(4);
    let entries = Vec::from_iter((0..20_000).map(|_| rng.random::<u64>()));
    let words = (0..120_000).flat_map(|_| entries.choose(rng).unwrap().to_le_bytes());
    let (size, _) = pack(&Vec::from_iter(words));
    // Eight bytes for each entry, and under two for each use.
    assert!(size < 8 * 20_000 + 2 * 120_000, "{size}");
}

#[test]
fn what_was_found_is_named() {
    let rng = &mut rng(3);
    let prices =
        (0..9000).flat_map(|_| (f64::from(rng.random_range(0..99_999)) / 100.0).to_le_bytes());
    assert_eq!(pack(&Vec::from_iter(prices)).1[0].to_string(), "64-bit floats with 2 decimals");
}

#[test]
fn mappings_are_pinned() {
    for (name, raw, packed) in pinned("mapped-v1", 7) {
        assert!(expand(&packed).unwrap() == raw, "{name}");
        let layouts = Options::new().inspect(&packed[..]).unwrap().layouts;
        assert!(layouts.keys().any(|numbers| numbers.values != Values::Any), "{name}");
    }
}
