//! Drawing compressed files whose every record is known.

use std::io::Write;
use std::ops::Range;

use arith::framed::Encoder;
use arith::{Format, Options};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};

use crate::common::{self, Block, HEADER, PREAMBLE, Sample};

pub const BLOCK: usize = 64 << 10;
/// Only the text inside an inner archive has this.
pub const INNER_TEXT: &[u8] = b"inner inner inner inner inner inner inner inner";

#[derive(Clone)]
pub struct Stream {
    pub data: Vec<u8>,
    pub packed: Vec<u8>,
}

/// Streams that are drawn once, since packing takes longer than recovering.
pub struct Stock {
    /// The streams of a family start alike.
    families: Vec<[Stream; 3]>,
    nested: Vec<Stream>,
    classic: Vec<Stream>,
    /// Every kind of sample in every format with blocks.
    samples: Vec<Stream>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Single,
    Joined,
    Alike,
    Nested,
    WithClassic,
}

pub struct File {
    pub shape: Shape,
    pub data: Vec<u8>,
    pub packed: Vec<u8>,
    pub streams: Vec<Range<usize>>,
    /// With their places in the whole file.
    pub blocks: Vec<Block>,
}

impl Stock {
    pub fn draw(rng: &mut StdRng) -> Self {
        let classic = |rng: &mut StdRng| {
            let data = common::text(rng.random_range(1..3000));
            Stream { packed: common::compress(&data), data }
        };
        Self {
            families: (0..120).map(|_| family(rng)).collect(),
            nested: (0..40).map(|_| nested(rng)).collect(),
            classic: (0..20).map(|_| classic(rng)).collect(),
            samples: Sample::ALL.repeat(2).into_iter().flat_map(|kind| sample(kind, rng)).collect(),
        }
    }

    pub fn file(&self, rng: &mut StdRng) -> File {
        use Shape::*;
        let shape = *[Single, Joined, Alike, Nested, WithClassic].choose(rng).unwrap();
        let count = if shape == Single { 1 } else { rng.random_range(2..6) };
        let mut streams = Vec::from_iter(self.families.sample(rng, count).map(|family| &family[0]));
        if rng.random_ratio(1, 4) {
            streams[rng.random_range(0..count)] = self.samples.choose(rng).unwrap();
        }
        match shape {
            Single | Joined => {}
            Alike => {
                let family = self.families.choose(rng).unwrap();
                streams.iter_mut().for_each(|stream| *stream = family.choose(rng).unwrap());
            }
            Nested => {
                streams.truncate(rng.random_range(0..3));
                streams.insert(streams.len() / 2, self.nested.choose(rng).unwrap());
            }
            WithClassic => streams.insert(1, self.classic.choose(rng).unwrap()),
        }
        File::join(shape, &streams)
    }

    /// An undamaged framed stream that holds no other.
    pub fn framed(&self, rng: &mut StdRng) -> File {
        let family = self.families.choose(rng).unwrap();
        let stream = if rng.random() { &family[0] } else { self.samples.choose(rng).unwrap() };
        File::join(Shape::Single, &[stream])
    }
}

impl File {
    fn join(shape: Shape, streams: &[&Stream]) -> Self {
        let mut file =
            Self { shape, data: vec![], packed: vec![], streams: vec![], blocks: vec![] };
        for Stream { data, packed } in streams {
            let offset = file.packed.len();
            let original = file.data.len();
            let shift = |range: Range<usize>, by: usize| range.start + by..range.end + by;
            if packed.starts_with(PREAMBLE) {
                file.blocks.extend(common::blocks(packed).into_iter().map(|block| Block {
                    data: shift(block.data, original),
                    header: block.header + offset,
                    payload: shift(block.payload, offset),
                    ..block
                }));
            }
            file.streams.push(offset..offset + packed.len());
            file.data.extend(data);
            file.packed.extend(packed);
        }
        file
    }

    pub fn is_classic(&self, stream: &Range<usize>) -> bool {
        !self.packed[stream.clone()].starts_with(PREAMBLE)
    }

    /// Where each header, end record and stream starts.
    pub fn landmarks(&self) -> Vec<usize> {
        let ends = self.streams.iter().flat_map(|it| [it.start, it.end.saturating_sub(HEADER)]);
        ends.chain(self.blocks.iter().map(|block| block.header)).collect()
    }
}

fn noise(len: usize, rng: &mut StdRng) -> Vec<u8> {
    let mut bytes = vec![0; len];
    rng.fill_bytes(&mut bytes);
    bytes
}

/// The data of a stored, a run or a coded block.
fn block(len: usize, rng: &mut StdRng) -> Vec<u8> {
    let mut data = vec![rng.random_range(1..=255); len];
    match rng.random_range(0..if len < BLOCK { 4 } else { 16 }) {
        0 => data = noise(len, rng),
        1 => {}
        _ => (0..rng.random_range(20..200)).for_each(|_| data[rng.random_range(0..len)] ^= 1),
    }
    data
}

/// A stream with a flush after each of `parts`.
fn pack(parts: &[Vec<u8>]) -> Stream {
    let options = Options::new().format(Format::Framed).block_size(BLOCK).threads(1);
    let mut encoder = Encoder::with_options(Vec::new(), &options);
    for part in parts {
        encoder.write_all(part).and_then(|()| encoder.flush()).unwrap();
    }
    Stream { data: parts.concat(), packed: encoder.finish().unwrap() }
}

/// Streams of full blocks, or of flushed ones, that share the first few.
fn family(rng: &mut StdRng) -> [Stream; 3] {
    let is_flushed = rng.random_ratio(1, 3);
    let blocks = |most: usize, rng: &mut StdRng| {
        let len = |rng: &mut StdRng| if is_flushed { rng.random_range(1..900) } else { BLOCK };
        Vec::from_iter((0..rng.random_range(0..=most)).map(|_| block(len(rng), rng)))
    };
    let shared = blocks(4, rng);
    [(); 3].map(|()| {
        let short = rng.random_ratio(3, 4).then(|| block(rng.random_range(1..3000), rng));
        pack(&[&shared[..], &blocks(2, rng), short.as_slice()].concat())
    })
}

/// A stream in each format that has blocks.
fn sample(kind: Sample, rng: &mut StdRng) -> Vec<Stream> {
    let in_format = |format| {
        let data = kind.draw(rng.random_range(BLOCK..4 * BLOCK), rng);
        let options = Options::new().format(format).block_size(BLOCK).threads(1);
        Stream { packed: options.compress_to_vec(&data).unwrap(), data }
    };
    common::block_formats().into_iter().map(in_format).collect()
}

/// An archive of archives, with other bytes between them.
fn nested(rng: &mut StdRng) -> Stream {
    let mut data = Vec::new();
    let len = *[1, 9000, 3 * BLOCK].choose(rng).unwrap();
    while data.len() < len {
        let parts = (0..rng.random_range(1..9)).map(|index| match index % 2 {
            0 => noise(rng.random_range(2000..4000 + len / 8), rng),
            _ => INNER_TEXT.repeat(rng.random_range(8..30)),
        });
        data.extend(pack(&Vec::from_iter(parts)).packed);
        data.extend(noise(*[0, 0, 512].choose(rng).unwrap(), rng));
    }
    pack(&[data])
}
