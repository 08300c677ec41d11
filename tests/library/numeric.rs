//! The numeric format through the library and the command.

use std::io::{Cursor, Read, Seek, SeekFrom, Write};

use arith::framed::{Decoder, Encoder};
use arith::{Damage, Error, Format, Options};

use crate::common::{expand, framed, noise, pinned, rng, text};
use rand::RngExt;

fn options() -> Options {
    Options::new().format(Format::Numeric)
}

fn numeric(data: &[u8]) -> Vec<u8> {
    options().compress_to_vec(data).unwrap()
}

/// Independent 32-bit floats with a bell-shaped spread, like the weights of a model.
fn weights(count: usize) -> Vec<u8> {
    let mut rng = rng(1);
    let weight = |_| (0..4).map(|_| rng.random_range(-0.05..0.05)).sum::<f32>().to_le_bytes();
    (0..count).flat_map(weight).collect()
}

/// Two channels of 16 bits that each wander in small steps.
fn stereo(count: usize) -> Vec<u8> {
    let mut rng = rng(2);
    let mut levels = [9000i16, -3000];
    let sample = |index: usize| {
        levels[index % 2] = levels[index % 2].wrapping_add(rng.random_range(-15..=16));
        levels[index % 2].to_le_bytes()
    };
    (0..2 * count).flat_map(sample).collect()
}

/// Big-endian times in nanoseconds, about a millisecond apart.
fn times(count: usize) -> Vec<u8> {
    let mut rng = rng(3);
    let mut now = 1_700_000_000_000_000_000u64;
    let time = |_| {
        now += 1_000_000 + rng.random_range(0..64);
        now.to_be_bytes()
    };
    (0..count).flat_map(time).collect()
}

fn layouts(packed: &[u8]) -> Vec<String> {
    options().inspect(packed).unwrap().layouts.keys().map(ToString::to_string).collect()
}

#[test]
fn the_kind_is_pinned() {
    for (name, raw, packed) in pinned("numeric-v1", 7) {
        assert!(expand(&packed).unwrap() == raw, "{name}");
        assert_eq!(options().inspect(&packed[..]).unwrap().parts.numeric_blocks, 1);
        let again = numeric(&raw);
        assert!(expand(&again).unwrap() == raw, "{name}");
        // Those two were written from the specification, and not by a search.
        let follows_the_specification =
            name.ends_with("predictors.raw") || name.ends_with("worked.raw");
        let ceiling = packed.len() + packed.len() / 100;
        assert!(follows_the_specification || again.len() <= ceiling, "{name}: {}", again.len());
    }
}

#[test]
fn it_finds_each_layout_behind_any_header() {
    let cases = [
        (weights(60_000), 0.84, "32-bit little-endian"),
        (stereo(60_000), 0.33, "16-bit little-endian, 2 to a record"),
        (times(30_000), 0.11, "64-bit big-endian"),
    ];
    for (numbers, ratio, layout) in cases {
        assert_eq!(layouts(&numeric(&numbers)), [layout]);
        for header in 0..9 {
            let data = [&text(header)[..], &numbers].concat();
            let packed = numeric(&data);
            assert!(expand(&packed).unwrap() == data);
            assert!(
                (packed.len() as f64) < ratio * data.len() as f64,
                "{layout}, {header}: {}",
                packed.len()
            );
        }
    }
}

#[test]
fn the_layout_changes_within_a_block() {
    let parts = [weights(1 << 16), stereo(1 << 17), times(1 << 15)];
    let apart: usize = parts.iter().map(|part| numeric(part).len()).sum();
    let together = numeric(&parts.concat());
    assert!(together.len() < apart + apart / 50, "{} against {apart}", together.len());
    assert!(expand(&together).unwrap() == parts.concat());
}

#[test]
fn every_bit_of_a_float_comes_back() {
    let odd = [0x8000_0000u32, 0, 0x7f80_0000, 0xff80_0000, 0x7fc0_0000, 0x7f80_0001, u32::MAX, 1];
    let mut data = weights(20_000);
    for (word, bits) in data.chunks_mut(4 * 7).zip(odd.iter().cycle()) {
        word[..4].copy_from_slice(&bits.to_le_bytes());
    }
    let packed = numeric(&data);
    assert!(!layouts(&packed).is_empty() && expand(&packed).unwrap() == data);
}

#[test]
fn nothing_is_much_larger_than_framed() {
    let mut sparse = vec![0; 900_000];
    sparse.iter_mut().step_by(4004).for_each(|byte| *byte = 1);
    let mixed = [text(40_000), stereo(3000), vec![0; 50_000], noise(9000)].concat().repeat(9);
    let small = (0..200).step_by(7).map(|len| stereo(50)[..len].to_vec());
    for data in small.chain([text(300_000), noise(300_000), vec![7; 3 << 20], sparse, mixed]) {
        let packed = numeric(&data);
        let plain = framed(&data).len();
        assert!(packed.len() <= plain + plain / 1000 + 64 && expand(&packed).unwrap() == data);
    }
}

#[test]
fn every_flip_and_cut_is_an_error() {
    let packed = numeric(&stereo(400));
    assert!(!layouts(&packed).is_empty());
    for bit in 0..8 * packed.len() {
        let mut damaged = packed.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(matches!(expand(&damaged), Err(Error::Damaged { .. })), "bit {bit}");
    }
    for len in 1..packed.len() {
        let result = expand(&packed[..len]);
        assert!(matches!(result, Err(Error::Damaged { damage: Damage::Truncated, .. })));
    }
}

#[test]
fn several_blocks_are_the_same_by_every_way() {
    let data = [stereo(500_000), weights(300_000)].concat();
    let packed = numeric(&data);
    let mut encoder = Encoder::with_options(Vec::new(), &options().threads(1));
    data.chunks(77_777).try_for_each(|chunk| encoder.write_all(chunk)).unwrap();
    assert!(encoder.finish().unwrap() == packed);

    let mut decoder = Decoder::new(Cursor::new(&packed));
    let mut part = [0; 999];
    decoder.seek(SeekFrom::Start(2_097_000)).and_then(|_| decoder.read_exact(&mut part)).unwrap();
    assert_eq!(part, data[2_097_000..][..999]);

    // Without its first header, the blocks behind it are found by their fields.
    let mut damaged = packed.clone();
    let mut rescued = Vec::new();
    damaged[5..200].fill(0);
    assert_eq!(options().recover(Cursor::new(&damaged), &mut rescued, drop).unwrap().losses, 1);
    assert!(rescued == [&vec![0; 1 << 20], &data[1 << 20..]].concat());
}

#[test]
#[cfg(all(feature = "cli", unix))]
fn the_command_takes_it() {
    let sandbox = crate::common::Sandbox::with(&[("in", &stereo(90_000))]);
    assert!(sandbox.ok("arith --format numeric <in | tee a") == numeric(&stereo(90_000)));
    sandbox.ok("arith test a; arith expand a | cmp - in");
    let shown = sandbox.prints("arith info a; arith info --json a; arith list a");
    let json = r#""layouts":[{"layout":"16-bit little-endian, 2 to a record","bytes":360000}]"#;
    for part in [
        "format      numeric",
        "1 numeric)",
        "layouts     16-bit little-endian, 2 to a record (100.0%)",
        json,
    ] {
        assert!(shown.contains(part), "{shown}");
    }
}
