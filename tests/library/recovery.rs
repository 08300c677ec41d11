//! Getting data back from damaged input.

use std::io::Cursor;
use std::ops::Range;

use arith::{Format, Loss, Options};

use crate::common::{
    self, Block, HEADER, PREAMBLE, blocks, compress, forge_stream, noise, rng, text,
};
use rand::RngExt;

const BLOCK: usize = 64 << 10;

fn pack(data: &[u8]) -> Vec<u8> {
    Options::new().format(Format::Framed).block_size(BLOCK).compress_to_vec(data).unwrap()
}

/// Coded, stored and run blocks, and a short one. No byte is 0.
fn sample() -> (Vec<u8>, Vec<u8>, Vec<Block>) {
    let stored: Vec<u8> = noise(2 * BLOCK).iter().map(|&byte| byte.max(1)).collect();
    let data = [text(3 * BLOCK), stored, vec![7; BLOCK], text(2 * BLOCK + 9000)].concat();
    let packed = pack(&data);
    let blocks = blocks(&packed);
    (data, packed, blocks)
}

fn recover(file: &[u8]) -> (Vec<u8>, Vec<Loss>) {
    let mut data = Vec::new();
    let mut losses = Vec::new();
    let totals = Options::new().recover(Cursor::new(file), &mut data, |loss| losses.push(loss));
    assert_eq!(totals.unwrap().losses, losses.len() as u64);
    (data, losses)
}

/// Recovering `file` must give `data`, with zeros in exactly the stretches that are `lost`.
#[track_caller]
fn assert_loses(file: &[u8], data: &[u8], lost: &[Range<usize>]) {
    let mut expected = data.to_vec();
    let mut reports = Vec::new();
    for stretch in lost {
        expected[stretch.clone()].fill(0);
        reports.push(Loss::Zeroed { offset: stretch.start as u64, length: stretch.len() as u64 });
    }
    let (output, losses) = recover(file);
    assert_eq!(losses, reports);
    assert!(output == expected);
}

fn zeroed(file: &[u8], stretches: &[Range<usize>]) -> Vec<u8> {
    let mut file = file.to_vec();
    stretches.iter().for_each(|stretch| file[stretch.clone()].fill(0));
    file
}

fn header_of(block: &Block) -> Range<usize> {
    block.header..block.payload.start
}

fn one<T>(item: T) -> [T; 1] {
    [item]
}

#[test]
fn whole_input_loses_nothing() {
    let (data, packed, _) = sample();
    let file = [&compress(b"one")[..], &packed, &pack(b""), &compress(b"two"), &[0; 999]].concat();
    assert_loses(&file, &[b"one", &data[..], b"two"].concat(), &[]);
    // This classic stream also passes for an empty framed one with a damaged preamble. No
    // compressor would give it these weights, but all its bytes are kept.
    let twin =
        common::unhex("00060101c3000000000000000000000000000000c76bedc30000010000000000000000");
    let data = arith::reference::expand(&twin).unwrap();
    let doubt = Loss::OtherWeights { offset: 0, length: data.len() as u64 };
    assert_eq!(recover(&twin), (data, vec![doubt]));
    for (_, raw, packed) in [common::pinned_blocks(), common::pinned("classic", 22)].concat() {
        assert_loses(&packed, &raw, &[]);
    }
}

#[test]
fn a_flipped_bit_loses_one_block_at_most() {
    let (data, packed, blocks) = sample();
    let flipped = |place: usize, bit: usize| {
        let mut file = packed.clone();
        file[place] ^= 1 << (bit % 8);
        file
    };
    for place in (0..PREAMBLE.len()).chain(packed.len() - HEADER..packed.len()) {
        assert_loses(&flipped(place, place), &data, &[]);
    }
    for (index, block) in blocks.iter().enumerate() {
        for place in (block.header..=block.payload.start).chain([block.payload.end - 1]) {
            let in_the_check = (block.payload.start - 4..block.payload.start).contains(&place);
            let lost = one(block.data.clone());
            assert_loses(
                &flipped(place, place + index),
                &data,
                if in_the_check { &[] } else { &lost },
            );
        }
    }
}

#[test]
fn sectors_may_be_zeroed_missing_or_inserted() {
    let (data, packed, blocks) = sample();
    let file = [&packed[..], &packed].concat();
    for seed in 0..240 {
        let mut rng = rng(seed);
        let len = [1, 512, 4096, 100_000][seed as usize / 3 % 4];
        let near = blocks[rng.random_range(0..blocks.len())].header;
        let start = (near + 100).saturating_sub(rng.random_range(0..600));
        let start = start.min(packed.len() - HEADER - len - 1);
        let (hit, filler) = match seed % 3 {
            0 => (start..start + len, vec![0; len]),
            1 => (start..start + len, Vec::new()),
            _ => (start..start, noise(len)),
        };
        let damaged = [&file[..hit.start], &filler, &file[hit.end..]].concat();
        let (output, losses) = recover(&damaged);
        assert_eq!(output.len(), 2 * data.len(), "seed {seed}: {losses:?}");
        assert!(output[data.len()..] == data);
        for block in &blocks {
            let got = &output[block.data.clone()];
            let is_hit = hit.start < block.payload.end && block.header < hit.end;
            let is_reported = losses.iter().any(|loss| {
                matches!(*loss, Loss::Zeroed { offset, length }
                    if (offset..offset + length).contains(&(block.data.start as u64)))
            });
            let is_lost = is_hit && is_reported && got.iter().all(|&byte| byte == 0);
            assert!(is_lost || !is_reported && *got == data[block.data.clone()], "seed {seed}");
        }
    }
}

#[test]
fn several_gaps_are_known_only_if_each_is_one_block() {
    let (data, packed, blocks) = sample();
    let file = zeroed(&packed, &[header_of(&blocks[1]), header_of(&blocks[6])]);
    assert_loses(&file, &data, &[blocks[1].data.clone(), blocks[6].data.clone()]);

    let (output, losses) = recover(&zeroed(&file, &one(header_of(&blocks[2]))));
    assert_eq!(losses, [BLOCK, 4 * BLOCK].map(|offset| Loss::Unknown { offset: offset as u64 }));
    assert!(output == [&data[..BLOCK], &data[3 * BLOCK..6 * BLOCK], &data[7 * BLOCK..]].concat());
}

#[test]
fn a_gap_may_hide_the_joint_of_two_streams() {
    let (data, packed, blocks) = sample();
    let file = zeroed(&packed.repeat(2), &one(packed.len() - 200..packed.len() + 312));
    assert_loses(&file, &data.repeat(2), &one(blocks[8].data.start..data.len() + BLOCK));
}

#[test]
fn a_cut_end_is_of_unknown_length() {
    let (data, packed, blocks) = sample();
    let (output, losses) = recover(&packed[..blocks[2].payload.end - 1]);
    let offset = 2 * BLOCK as u64;
    let length = BLOCK as u64;
    assert_eq!(
        losses,
        [Loss::Zeroed { offset, length }, Loss::Unknown { offset: offset + length }]
    );
    assert!(output == [&data[..2 * BLOCK], &[0; BLOCK]].concat());
    let (output, _) = recover(&[&packed[..blocks[3].payload.start + 9], &pack(b"next")].concat());
    assert!(output == [&data[..3 * BLOCK], &[0; BLOCK], b"next"].concat());
}

#[test]
fn a_block_that_is_repeated_or_out_of_order_is_not_passed_off() {
    let (data, packed, blocks) = sample();
    let part = |range: Range<usize>| &packed[blocks[range.start].header..blocks[range.end].header];
    let rest = &packed[blocks[3].header..];
    assert_loses(&[PREAMBLE, part(0..2), part(1..3), rest].concat(), &data, &[]);
    let swapped = [PREAMBLE, part(0..1), part(2..3), part(1..2), rest].concat();
    assert_loses(&swapped, &data, &[]);
}

#[test]
fn the_streams_inside_a_stored_block_are_not_taken_for_data() {
    let flushed = |len: usize| {
        use std::io::Write;
        let mut encoder = arith::framed::Encoder::new(Vec::new());
        for part in noise(len).chunks(9001) {
            encoder.write_all(part).and_then(|()| encoder.flush()).unwrap();
        }
        encoder.finish().unwrap()
    };
    let members =
        [flushed(20_000), noise(512), flushed(300_000), noise(99), flushed(9), flushed(30_000)];
    for data in
        [members.concat(), flushed(20_000), [noise(7), flushed(200_000), vec![0; 9]].concat()]
    {
        let packed = pack(&data);
        let blocks = blocks(&packed);
        assert!(blocks.iter().all(|block| block.kind == 1));
        for block in blocks.iter().filter(|_| blocks.len() > 1) {
            let lost = one(block.data.clone());
            assert_loses(&zeroed(&packed, &one(header_of(block))), &data, &lost);
            let shorter =
                [&packed[..block.payload.start + 9], &packed[block.payload.start + 521..]];
            assert_loses(&shorter.concat(), &data, &lost);
            let (output, _) = recover(&packed[..block.payload.end - 5]);
            assert!(output.is_empty() || output == zeroed(&data[..block.data.end], &lost));
        }
        if let [first, second, _, ..] = &blocks[..] {
            let file = zeroed(&packed, &[header_of(first), header_of(second)]);
            assert_loses(&file, &data, &one(0..2 * BLOCK));
        } else {
            assert_eq!(recover(&zeroed(&packed, &one(header_of(&blocks[0])))).0, b"");
        }
    }
}

#[test]
fn a_classic_stream_is_kept_up_to_its_error() {
    let data = text(50_000);
    let file = [&compress(&data)[..20_000], &pack(b"next")].concat();
    let (output, losses) = recover(&file);
    let length = output.len() as u64 - 4;
    assert_eq!(losses, [Loss::Unchecked { offset: 0, length }, Loss::Unknown { offset: length }]);
    assert!(output.starts_with(&data[..35_000]) && output.ends_with(b"next"));
}

#[test]
fn false_headers_and_noise_take_linear_work() {
    let (data, packed, _) = sample();
    let stream = forge_stream(1, 1 << 20, &vec![0; 1 << 20], b"", 0);
    let opening = &stream[..24];
    let header = [&stream[5..23], b"x"].concat();
    for junk in [header.repeat(160_000), opening.repeat(130_000), noise(3_000_000)] {
        let file = [&junk[..], &packed].concat();
        let mut input = common::Counted::new(&file);
        let mut output = Vec::new();
        Options::new().max_size(1 << 28).recover(&mut input, &mut output, drop).unwrap();
        assert!(input.count < 150 * file.len(), "{} bytes read", input.count);
        assert!(output.ends_with(&data));
    }
}

#[test]
#[cfg(all(feature = "cli", unix))]
fn the_command_keeps_out_and_says_what_is_lost() {
    let (data, packed, blocks) = sample();
    let bad = zeroed(&packed, &one(header_of(&blocks[1])));
    let sandbox =
        common::Sandbox::with(&[("good", &packed), ("bad", &bad), ("junk", &noise(9999))]);
    sandbox.ok("arith recover good out");
    assert!(sandbox.read("out") == data);
    for script in ["arith recover -f bad out", "cat bad | arith recover >out"] {
        let output = sandbox.run(script);
        let report = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(report.contains(": lost 65536 bytes at offset 65536 of the original"), "{report}");
        assert!(sandbox.read("out") == zeroed(&data, &one(BLOCK..2 * BLOCK)));
    }
    assert_eq!(sandbox.prints("arith recover junk new 2>/dev/null || echo $?"), "1\n");
    sandbox.fails("arith recover bad bad", &["same file"]);
    sandbox.fails("arith recover -n bad out", &["already exists"]);
    for command in ["expand bad new", "test bad", "test <(head -c 99999 good)"] {
        sandbox.fails(&format!("arith {command}"), &["arith recover"]);
    }
    assert!(sandbox.names() == ["bad", "good", "junk", "out"] && sandbox.read("bad") == bad);
}

#[test]
fn parts_out_of_order_and_two_writers_lose_no_block() {
    let (data, packed, blocks) = sample();
    let cuts = [0, blocks[2].header, blocks[5].header, blocks[7].header, packed.len()];
    let parts = [0, 3, 1, 2].map(|part| &packed[cuts[part]..cuts[part + 1]]);
    assert_loses(&parts.concat(), &data, &[]);

    let other = pack(b"other");
    let file = [&packed[..cuts[1]], &other[..29], &packed[cuts[1]..], &other[29..]].concat();
    let (output, losses) = recover(&file);
    assert!(output == [&data[..], b"other"].concat() && losses[0].moves_data());
}

#[test]
fn a_total_that_fails_its_check_gives_no_zeros() {
    let (data, packed, _) = sample();
    for back in 1..HEADER {
        let (start, end) = packed.split_at(packed.len() - back);
        assert!(recover(&[start, b"\r", end].concat()).0 == data, "{back}");
    }
}

#[test]
#[cfg(all(feature = "cli", unix))]
fn the_command_advises_only_what_helps() {
    let lone = pack(&text(9000));
    let sandbox =
        common::Sandbox::with(&[("cut", &lone[..999]), ("gz", b"\x1f\x8b\x08 and so on")]);
    for script in ["arith test cut", "cat cut | arith test"] {
        sandbox.fails(script, &["at offset 999\n"]);
    }
    assert!(sandbox.prints("arith recover gz out 2>&1 || true").ends_with("try gzip -d\n"));
}

/// Each of these words looks like the start of an end record.
#[test]
fn frames_are_found_among_any_number_of_lookalikes() {
    let integers = Vec::from_iter((0..30_000_u64).flat_map(|index| (1 + index % 59).to_le_bytes()));
    assert_eq!(recover(&integers).0, b"");
    let (data, packed, blocks) = sample();
    let (head, tail) = packed.split_at(blocks[3].header);
    let (middle, end_record) = tail.split_at(tail.len() - common::HEADER);
    let file = [head, &integers, middle, &integers, end_record].concat();
    assert!(recover(&file).0 == data);
}
