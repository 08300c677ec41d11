//! Each row of "What damage costs" in `docs/recovery.md`: for every block, format and kind of data.

use std::io::Cursor;
use std::ops::Range;
use std::sync::LazyLock;

use arith::{Loss, Options};

use crate::common::{self, Block, HEADER, PREAMBLE, Sample};

const BLOCK: usize = 64 << 10;

struct Stream {
    name: String,
    data: Vec<u8>,
    packed: Vec<u8>,
    blocks: Vec<Block>,
}

static STREAMS: LazyLock<Vec<Stream>> = LazyLock::new(|| {
    let mut streams = Vec::new();
    for sample in Sample::ALL {
        for (seed, format) in (0..).zip(common::block_formats().repeat(2)) {
            let data = sample.draw(4 * BLOCK + 9000, &mut common::rng(seed));
            let options = Options::new().format(format).block_size(BLOCK);
            let packed = options.compress_to_vec(&data).unwrap();
            let name = format!("{sample:?} {seed} as {format:?}");
            streams.push(Stream { name, data, blocks: common::blocks(&packed), packed });
        }
    }
    streams
});

fn every_block() -> impl Iterator<Item = (&'static Stream, &'static Block)> {
    STREAMS.iter().flat_map(|stream| stream.blocks.iter().map(move |block| (stream, block)))
}

fn recover(file: &[u8]) -> (Vec<u8>, Vec<Loss>) {
    let mut data = Vec::new();
    let mut losses = Vec::new();
    let options = Options::new().threads(1);
    options.recover(Cursor::new(file), &mut data, |loss| losses.push(loss)).unwrap();
    (data, losses)
}

fn zeroed(places: &Range<usize>) -> Loss {
    Loss::Zeroed { offset: places.start as u64, length: places.len() as u64 }
}

impl Stream {
    fn replacing(&self, offsets: Range<usize>, new: &[u8]) -> Vec<u8> {
        [&self.packed[..offsets.start], new, &self.packed[offsets.end..]].concat()
    }

    fn flipping(&self, offset: usize) -> Vec<u8> {
        self.replacing(offset..offset + 1, &[self.packed[offset] ^ 1 << (offset % 8)])
    }

    #[track_caller]
    fn assert_loses(&self, file: &[u8], lost: &[&Block]) {
        let mut expected = self.data.clone();
        lost.iter().for_each(|block| expected[block.data.clone()].fill(0));
        let (output, losses) = recover(file);
        let reports = Vec::from_iter(lost.iter().map(|block| zeroed(&block.data)));
        assert_eq!(losses, reports, "{}", self.name);
        assert!(output == expected, "{}", self.name);
    }
}

#[test]
fn the_preamble_a_check_or_a_field_of_the_end_record_costs_nothing() {
    for stream in STREAMS.iter() {
        stream.assert_loses(&stream.replacing(0..PREAMBLE.len(), b"junk!"), &[]);
        let end_record = stream.packed.len() - HEADER;
        for field in [0, 1, 4, 7, 15] {
            stream.assert_loses(&stream.flipping(end_record + field), &[]);
        }
    }
    for (stream, block) in every_block() {
        stream.assert_loses(&stream.flipping(block.payload.start - 1), &[]);
    }
}

#[test]
fn a_block_that_is_repeated_moved_or_set_apart_costs_nothing() {
    for (stream, block) in every_block() {
        let offsets = block.header..block.payload.end;
        let frame = &stream.packed[offsets.clone()];
        stream.assert_loses(&stream.replacing(offsets.clone(), &frame.repeat(2)), &[]);
        stream.assert_loses(&stream.replacing(offsets.clone(), &[frame, b"junk"].concat()), &[]);
        let before = &stream.packed[PREAMBLE.len()..block.header];
        let moved = stream.replacing(PREAMBLE.len()..offsets.end, &[frame, before].concat());
        stream.assert_loses(&moved, &[]);
    }
}

#[test]
fn a_damaged_payload_costs_its_block() {
    for (stream, block) in every_block() {
        let Range { start, end } = block.payload;
        let middle = start.midpoint(end);
        let sector = start..end.min(start + 512);
        let mut files = vec![stream.flipping(middle), stream.replacing(middle..end, b"")];
        if stream.packed[sector.clone()].iter().any(|&byte| byte != 0) {
            files.push(stream.replacing(sector.clone(), &vec![0; sector.len()]));
        }
        files.push(stream.replacing(start..start, b"more"));
        files.iter().for_each(|file| stream.assert_loses(file, &[block]));
    }
}

#[test]
fn a_lost_header_costs_its_block() {
    for (stream, block) in every_block() {
        for byte in [0x00, 0xff] {
            let file = stream.replacing(block.header..block.payload.start, &[byte; HEADER]);
            stream.assert_loses(&file, &[block]);
        }
        for field in [0, 1, 4, 7] {
            stream.assert_loses(&stream.flipping(block.header + field), &[block]);
        }
    }
}

/// The bytes of the gap may not bear the total out. Then the place is right, but called unproven.
#[test]
fn a_hole_across_several_headers_costs_their_blocks() {
    for stream in STREAMS.iter() {
        for [first, second] in stream.blocks.array_windows() {
            let hole = first.header..second.payload.start;
            let (output, mut losses) =
                recover(&stream.replacing(hole.clone(), &vec![0; hole.len()]));
            losses.retain(|&loss| loss != Loss::Unproven { offset: first.data.start as u64 });
            let lost = first.data.start..second.data.end;
            assert_eq!(losses, [zeroed(&lost)], "{}", stream.name);
            let mut expected = stream.data.clone();
            expected[lost].fill(0);
            assert!(output == expected, "{}", stream.name);
        }
    }
}

#[test]
fn lost_headers_in_two_places_cost_their_blocks() {
    for stream in STREAMS.iter() {
        for [first, _, second] in stream.blocks.array_windows() {
            let mut file = stream.packed.clone();
            file[first.header..first.payload.start].fill(0xff);
            file[second.header..second.payload.start].fill(0xff);
            stream.assert_loses(&file, &[first, second]);
        }
    }
}

#[test]
fn a_cut_costs_all_from_there_on() {
    for (stream, block) in every_block() {
        let middle = block.payload.start.midpoint(block.payload.end);
        for cut in [block.header + 9, middle, block.payload.end - 1] {
            let (output, losses) = recover(&stream.packed[..cut]);
            let (kept, rest) = output.split_at(block.data.start);
            assert!(stream.data.starts_with(kept) && rest.iter().all(|&byte| byte == 0));
            let is_unknown = |loss: &Loss| matches!(loss, Loss::Unknown { .. });
            assert!(losses.last().is_some_and(is_unknown), "{}: {losses:?}", stream.name);
            assert!(losses.iter().all(|loss| is_unknown(loss) || *loss == zeroed(&block.data)));
        }
    }
    for stream in STREAMS.iter() {
        let (output, losses) = recover(&stream.packed[..stream.packed.len() - HEADER]);
        assert_eq!(losses, [Loss::Unknown { offset: stream.data.len() as u64 }]);
        assert!(output == stream.data);
    }
}

#[test]
fn nothing_is_rescued_from_data_that_was_never_compressed() {
    for sample in Sample::ALL {
        for seed in 0..20 {
            let data = sample.draw(BLOCK, &mut common::rng(seed));
            // All but the first are valid classic headers.
            for start in [&b""[..], b"./\0\0\0", b"./a\0\0", b"./ab\0", b"ac123\0"] {
                let file = [start, &[0; 94][..start.len() * 15], &data].concat();
                assert_eq!(recover(&file).0.len(), 0, "{sample:?} {seed} {start:?}");
            }
        }
    }
}

#[test]
fn a_classic_stream_is_found_behind_a_damaged_framed_one() {
    let classic = common::compress(b"the last words");
    for (stream, block) in every_block() {
        let to_the_end = block.header..stream.packed.len() - HEADER;
        let shortened = stream.replacing(block.payload.start..block.payload.end, b"");
        for file in [stream.replacing(to_the_end.clone(), &vec![0; to_the_end.len()]), shortened] {
            let (output, _) = recover(&[&file[..], &classic].concat());
            assert!(output.ends_with(b"the last words"), "{}", stream.name);
        }
    }
}
