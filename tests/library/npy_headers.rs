//! What the header of a `.npy` file says: alone, in an archive, and where it is false.

use arith::{Format, Options};
use rand::RngExt;

use crate::common::{noise, rng, text};
use crate::drawn_tables::{Schema, Storage};
use crate::stated_types::{levels, long_rows, size, stating, trades};

fn numeric() -> Options {
    Options::new().format(Format::Numeric)
}

/// A file of this major `version`, whose header has `text`.
fn with_header(version: u8, text: &str, data: &[u8]) -> Vec<u8> {
    let text = format!("{text:117}\n");
    let len = &text.len().to_le_bytes()[..if version == 1 { 2 } else { 4 }];
    [b"\x93NUMPY", &[version, 0][..], len, text.as_bytes(), data].concat()
}

fn npy(descr: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let text = format!("{{'descr': {descr}, 'fortran_order': False, 'shape': ({shape}), }}");
    with_header(1, &text, data)
}

/// Asserts that `file` is as small as is `known`, within the error of a sample and what some
/// `others` bytes take.
#[track_caller]
fn is_close(options: &Options, file: &[u8], known: usize, others: usize) {
    let size = size(options, file);
    let header = String::from_utf8_lossy(&file[..128]);
    assert!(size <= known + known / 50 + others, "{size} against {known}: {header}");
}

#[test]
fn a_header_does_what_the_flag_does_in_each_version_and_across_blocks() {
    let data = levels(150_000, 1);
    let text = "{'shape': (150000L,), 'fortran_order': False, 'descr': '<f8'}";
    let small_blocks = |options: Options| options.block_size(400_000);
    let told = size(&small_blocks(stating("f8")), &data);
    // The ranks take 12 bits, and each of the four blocks lists 4,096 entries.
    assert!(told < 150_000 * 12 / 8 + 4 * 4096 * 8);
    for (version, before) in [(1, 0), (2, 1001), (3, 399_997), (1, 399_950), (1, 399_872)] {
        let file = [vec![0; before], with_header(version, text, &data)].concat();
        is_close(&small_blocks(numeric()), &file, told, 500);
    }
}

#[test]
fn a_header_stays_out_of_the_tables_of_plain_bytes() {
    let rng = &mut rng(2);
    let flags = Vec::from_iter((0..400_000).map(|_| u8::from(rng.random_bool(0.1))));
    is_close(&numeric(), &npy("'|b1'", "400000,", &flags), size(&numeric(), &flags), 128);
}

#[test]
fn the_shape_gives_the_row_in_either_order() {
    let rows = long_rows();
    let told = size(&stating("20000<u4"), &rows);
    let by_columns = "{'descr': '<u4', 'fortran_order': True, 'shape': (20000, 13)}";
    let files = ["13, 20000", "13, 20000, 1"].map(|it| npy("'<u4'", it, &rows));
    for file in files.iter().chain([&with_header(1, by_columns, &rows)]) {
        is_close(&numeric(), file, told, 128);
    }
}

#[test]
fn each_array_of_an_archive_is_as_small_as_alone() {
    let record = "[('time', '<i8'), ('price', '<f8'), ('count', '<u2')]";
    let files = [
        npy("'<f8'", "70000,", &levels(70_000, 1)),
        npy(record, "40000,", &trades(40_000)),
        npy("'<f8'", "30001,", &levels(30_001, 2)),
        npy("'<f8'", "90000,", &levels(90_000, 3)),
    ];
    let alone: usize = files.iter().map(|file| size(&numeric(), file)).sum();
    // A zip file has about 60 bytes between two members, and a tar file up to 1,023. The second
    // table of an array that a block cuts in two has 4,096 entries.
    for between in [text(61), text(1000)] {
        is_close(&numeric(), &files.join(&between[..]), alone, 3 * between.len() + 2 * 4096 * 8);
    }
}

#[test]
fn a_header_is_as_good_as_the_flag_on_drawn_tables() {
    let drawn = (0..).map(rng).map(|mut rng| (Schema::draw(&mut rng), rng));
    for (schema, mut rng) in drawn.filter(|(it, _)| it.storage != Storage::Columns).take(25) {
        let array = schema.arrays().remove(0);
        let data = &schema.bytes(&mut rng)[array.places];
        let file = npy(&format!("'{}'", array.dtype), &schema.rows.to_string(), data);
        let told = size(&stating(&array.dtype), data);
        let others = file.len() - data.len();
        is_close(&numeric(), &file, told, others);
    }
}

#[test]
fn a_false_or_broken_header_costs_only_its_own_bytes() {
    let table = trades(70_000);
    let alone = size(&numeric(), &table);
    let huge = "18446744073709551615, 18446744073709551615";
    let lies = [("'>f4'", "315000,"), ("'|u1'", "5001,"), ("'<u2'", huge), ("'|O'", "9,")];
    let broken = [("[[[", "1,"), ("'<f8'", "-1,"), ("'<f8'", "0,"), ("'999999999f8'", "")];
    let mut files =
        [lies, broken].concat().iter().map(|it| npy(it.0, it.1, &table)).collect::<Vec<_>>();
    files.push(with_header(9, "{}", &table));
    files.push([b"\x93NUMPY\x02\x00\xff\xff\xff\xff", &table[..]].concat());
    for file in &files {
        is_close(&numeric(), file, alone, 256);
    }
}

#[test]
fn more_arrays_than_sections_come_back() {
    let rng = &mut rng(5);
    for longest in [3, 300, 9000] {
        let array = |seed| {
            let count = rng.random_range(0..longest);
            let file = npy("'<f8'", &count.to_string(), &levels(count, seed));
            [noise(rng.random_range(0..300)), file].concat()
        };
        let archive = Vec::from_iter((0..60).flat_map(array));
        let framed = size(&Options::new().format(Format::Framed), &archive);
        assert!(size(&numeric(), &archive) <= framed + framed / 1000);
    }
}
