//! The stated type, and the search against it on drawn tables.

use arith::{Dtype, Format, Options};
use rand::RngExt;

use crate::common::{expand, noise, rng, text};
use crate::drawn_tables::{Schema, Storage};

pub fn stating(dtype: &str) -> Options {
    Options::new().dtype(dtype.parse().unwrap())
}

/// The size of `data`, which must come back.
pub fn size(options: &Options, data: &[u8]) -> usize {
    let packed = options.compress_to_vec(data).unwrap();
    assert!(expand(&packed).unwrap() == data);
    packed.len()
}

fn layouts(options: &Options, data: &[u8]) -> Vec<String> {
    let packed = options.compress_to_vec(data).unwrap();
    options.inspect(&packed[..]).unwrap().layouts.keys().map(ToString::to_string).collect()
}

/// Records of a time, a price and a count, as `<i8,<f8,<u2`.
pub fn trades(count: usize) -> Vec<u8> {
    let rng = &mut rng(1);
    let mut time = 1_700_000_000_000i64;
    let mut cents = 50_000;
    let mut bytes = Vec::new();
    for _ in 0..count {
        time += rng.random_range(0..32);
        cents += rng.random_range(-7..=8);
        bytes.extend(time.to_le_bytes());
        bytes.extend((f64::from(cents) / 100.0).to_le_bytes());
        bytes.extend(rng.random_range(0..8u16).to_le_bytes());
    }
    bytes
}

#[test]
fn types_have_the_spellings_of_numpy_and_others() {
    let alike: [&[&str]; 16] = [
        &["float64", "<f8", "f8", "=f8", "d", "double", "int64", "<M8[ns]", "datetime64[s]", "f8,"],
        &[">f8", "dtype('>f8')", "'>u8'", ">l", ">uint", ">Float64", ">F64", ">np.int_", ">usize"],
        &[">f4", ">i4", ">float32", ">U1", ">torch.float32", ">F32", ">f32", ">intc"],
        &["bfloat16", "float16", "<u2", "H", "BF16", "bf16", "f16", "i16", "I16", "short"],
        &["uint8", "|u1", ">i1", "bool", "?", "S1", "BOOL", "I8", "float8_e4m3fn", "F8_E5M2"],
        &["complex128", "c16", "2f8", "<f8, <f8", "D", "i128", "longdouble"],
        &["complex64", "c8", "C64", "F", "U2"],
        &["31<f8", "<31f8", "30f8,f8", "(31,)<f8"],
        &["(3,4)f8", "12f8", "(3, 4) f8", "('<f8', (3, 4))", "[('m', [('row', 'f8', 4)], (3,))]"],
        &[
            "<i8,<f8,<u2",
            "2i8,i2",
            "(2,1)i8,i2",
            "[('a', '<i8'), ('b, [c]', '<f8'), (('title', \"it's\"), '<u2')]",
            "(numpy.record, [('f0', '<i8'), ('f1', '<f8'), ('f2', '<u2')])",
            "dtype([('a', '<M8[ns]'), ('b', [('c', '<f8'), ('d', '<u2')])])",
            "{'names': ['a', 'b', 'c'], 'formats': ['i8', 'f8', 'u2']}",
        ],
        &[
            "u1,V7,f8,u1,V7",
            "[('a', '|u1'), ('', '|V7'), ('b', '<f8'), ('c', '|u1'), ('', '|V7')]",
            "dtype([('a', 'u1'), ('b', '<f8'), ('c', 'u1')], align=True)",
            "{'formats': ['<f8', 'u1', 'u1'], 'offsets': [8, 0, 16], 'itemsize': 24, 'aligned': True}",
        ],
        // Numpy's meaning holds in a clash.
        &["u8,f4", "uint64,f4"],
        &["U16", "16u4"],
        &["u3", "int24"],
        // Narrow fields of two kinds can only be bytes.
        &["f4,u2,u1", "f4,V3"],
        // A record of more than 255 bytes can only be a row of words.
        &["40f8,2f4", "41f8"],
    ];
    let parsed =
        alike.map(|texts| Vec::from_iter(texts.iter().map(|it| it.parse::<Dtype>().unwrap())));
    for (index, dtypes) in parsed.iter().enumerate() {
        assert!(dtypes.iter().all(|dtype| *dtype == dtypes[0]), "{:?}", alike[index]);
        assert!(parsed[..index].iter().all(|others| others[0] != dtypes[0]));
    }
}

#[test]
fn a_malformed_type_is_refused_with_an_example() {
    let codes = ["", ",", "<", "f7", "i12", "float65", "0f8", "f8,,f8", "<<f8", "f8[ns]", "S0"];
    let others = ["é", "f+8", "O", "(3,4)", "(3,0)f8", "[]", "[('a',)]", "[('a', 'f8'", "{}"];
    let large = ["200000f8", "99999999999999999999f8", "9999999999V9999999999", "('f8', 200000)"];
    let deep = format!("{}'f8'{}", "(".repeat(50_000), ")".repeat(50_000));
    let long = "u1,".repeat(50_000);
    for text in [&codes[..], &others, &large, &[&deep, &long]].concat() {
        let message = text.parse::<Dtype>().unwrap_err().to_string();
        assert!(message.contains("such as float64"), "{text}: {message}");
    }
}

#[test]
fn the_start_of_a_stated_record_is_found_behind_any_header() {
    let table = trades(20_000);
    let alone = size(&stating("<i8,<f8,<u2"), &table);
    // They were drawn with 5, 4 and 3 bits.
    assert!(alone < 20_000 * 12 / 8 * 21 / 20, "{alone}");
    for header in (1..20).chain([128, 1001]) {
        let size = size(&stating("<i8,<f8,<u2"), &[&text(header)[..], &table].concat());
        assert!(size < alone + alone / 50 + header, "{size} behind {header}");
    }
}

/// Floats that take 4,096 values, whose width the search does not see.
pub fn levels(count: usize, seed: u64) -> Vec<u8> {
    let rng = &mut rng(seed);
    (0..count).flat_map(|_| (f64::from(rng.random_range(0..4096)) / 4095.0).to_le_bytes()).collect()
}

#[test]
fn a_stated_type_wins_a_tie_and_loses_to_a_better_one() {
    let rng = &mut rng(2);
    let small = Vec::from_iter((0..50_000).flat_map(|_| rng.random_range(0..99u64).to_le_bytes()));
    let found = layouts(&Options::new().format(Format::Numeric), &small);
    assert_eq!(found, ["64-bit little-endian"]);
    assert_eq!(layouts(&stating("uint16"), &small), found);

    // Two independent bytes make the same planes in either order.
    let pair = |_| [rng.random_range(0..16u8), rng.random_range(64..80)];
    let pairs = Vec::from_iter((0..50_000).flat_map(pair));
    assert_eq!(layouts(&stating("<u2"), &pairs), ["16-bit little-endian"]);
    assert_eq!(layouts(&stating(">u2"), &pairs), ["16-bit big-endian"]);
}

#[test]
fn identifiers_that_seldom_repeat_get_a_dictionary_in_every_block() {
    let rng = &mut rng(6);
    let users = Vec::from_iter((0..100_000).map(|_| rng.random::<u64>()));
    let visits = (0..4 << 17).flat_map(|_| users[rng.random_range(0..100_000)].to_le_bytes());
    let found = layouts(&stating("u8"), &Vec::from_iter(visits));
    assert_eq!(found, ["64-bit values from a dictionary"]);
}

/// Thirteen rows of 20,000 counters, as `<u4`.
pub fn long_rows() -> Vec<u8> {
    let rng = &mut rng(3);
    let mut counters = Vec::from_iter((0..20_000).map(|_| rng.random::<u32>()));
    let next = |place: usize| {
        counters[place % 20_000] = counters[place % 20_000].wrapping_add(rng.random_range(0..4));
        counters[place % 20_000].to_le_bytes()
    };
    (0..260_000).flat_map(next).collect()
}

#[test]
fn a_stated_row_may_be_longer_than_any_that_is_found() {
    let rows = long_rows();
    // The first row is noise, and spoils the table of the next a little. The others take 2 bits a word.
    assert!(size(&stating("20000<u4"), &rows) < (80_000 + 60_000) * 5 / 4);
    let best = stating("20000<u4").format(Format::Sorted);
    assert!(!cfg!(feature = "sort") || size(&best, &rows) <= size(&stating("20000<u4"), &rows));
}

#[test]
fn a_wrong_type_costs_no_data_and_hardly_a_byte() {
    let inputs = [vec![], vec![7], noise(300), text(70_000), trades(9000), trades(70_000)];
    for data in inputs.iter().chain([&levels(50_000, 1)]) {
        let untold = size(&Options::new().format(Format::Numeric), data);
        for dtype in ["float", ">u2", "u3", "i8,f8,u1", "31>f8", "100000f8", "V18", "300V1,f8"] {
            // A wrong type can win only by the error of a sample, which is about a hundredth.
            assert!(size(&stating(dtype), data) <= untold + untold / 50, "{dtype}");
        }
    }
}

#[test]
fn the_bytes_depend_on_neither_the_threads_nor_the_system() {
    let rng = &mut rng(4);
    let users = Vec::from_iter((0..3000).map(|_| rng.random::<u64>()));
    let visits = (0..200_000).flat_map(|_| users[rng.random_range(0..3000)].to_le_bytes());
    let mixed =
        [text(777), trades(100_000), visits.collect(), noise(50_000), trades(90_000)].concat();
    let numeric = Options::new().format(Format::Numeric);
    let cases = [
        (numeric.clone(), &trades(9000), 0x9895_090f_b11c_7137),
        (numeric.clone(), &mixed, 0x0f8f_4296_9522_71cd),
        (numeric.block_size(100_000), &mixed, 0x1dc2_f2cc_3d6a_98c5),
        (stating("float64"), &levels(50_000, 1), 0x2200_731b_da5d_02ff),
    ];
    let digests = cases.each_ref().map(|(options, data, _)| {
        let [alone, together] =
            [1, 3].map(|count| options.clone().threads(count).compress_to_vec(data).unwrap());
        assert!(alone == together);
        twox_hash::XxHash3_64::oneshot(&alone)
    });
    // A change to the encoder may change these, but then on every system alike.
    assert_eq!(digests, cases.map(|(.., digest)| digest), "{digests:#x?}");
}

/// The kinds of table that `docs/choosing-a-format.md` names as needing `--dtype`.
fn is_beyond_the_search(schema: &Schema) -> bool {
    let is_sparse = schema.columns.iter().all(|column| column.sparsity > 0.75);
    let is_too_wide =
        schema.storage != Storage::Columns && schema.record() > 255 && schema.is_mixed();
    schema.columns.len() > 1 && (is_sparse || is_too_wide)
}

/// `SCHEMAS=3000` draws more than the usual number.
#[test]
fn the_search_comes_close_to_the_stated_type() {
    /// A preamble, a header and an end record.
    const FRAMING: usize = 43;
    /// The luck of a few tables, which counts for much in a very sparse array.
    const SLACK: usize = 500;
    let count = std::env::var("SCHEMAS").map_or(100, |count| count.parse().unwrap());
    let drawn = (0..).map(|seed| {
        let mut rng = rng(seed);
        (seed, Schema::draw(&mut rng), rng)
    });
    let mut misses = Vec::new();
    for (seed, schema, mut rng) in drawn.filter(|(_, it, _)| !is_beyond_the_search(it)).take(count)
    {
        let data = schema.bytes(&mut rng);
        let found = size(&Options::new().format(Format::Numeric).threads(1), &data);
        // The oracle is also told where each array starts and ends.
        let arrays = schema.arrays().into_iter();
        let sizes =
            arrays.map(|it| size(&stating(&it.dtype).threads(1), &data[it.places]) - FRAMING);
        let known = FRAMING + schema.header + sizes.sum::<usize>();
        let miss = format!("seed {seed}: {found} against {known}, {:?}", schema.storage);
        assert!(found <= 2 * known + SLACK, "{miss}");
        misses.extend((found > known + known / 10 + SLACK).then_some(miss));
    }
    println!("{} of {count} missed", misses.len());
    assert!(misses.len() <= count / 20, "{misses:#?}");
}

#[test]
#[cfg(all(feature = "cli", unix))]
fn the_command_takes_a_type() {
    let table = trades(9000);
    let sandbox = crate::common::Sandbox::with(&[("in", &table)]);
    let expected = stating("i8,f8,u2").compress_to_vec(&table).unwrap();
    assert!(sandbox.ok("arith --dtype '<i8,<f8,<u2' <in") == expected);
    assert!(sandbox.ok("arith compress --dtype i8,f8,u2 --format numeric in") == expected);
    sandbox.ok("arith --best --dtype i8,f8,u2 <in | arith -d --dtype i8,f8,u2 | cmp - in");
    for (flags, advice) in [("--dtype f7", "such as float64"), ("--dtype f8 --fast", "--best")] {
        let shown =
            sandbox.prints(&format!("arith compress {flags} in out 2>&1 || echo status $?"));
        assert!(shown.contains(advice) && shown.contains("status 2"), "{shown}");
    }
}
