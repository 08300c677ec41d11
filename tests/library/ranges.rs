//! Reading part of the original, seeking, listing, and the size of blocks.

use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom};

use arith::framed::Decoder;
use arith::{Damage, Error, Format, Options};

use crate::common::{Counted, blocks, compress, noise, rng, text};
use rand::RngExt;

const BLOCK: usize = 64 << 10;

fn pack(data: &[u8]) -> Vec<u8> {
    Options::new().format(Format::Framed).block_size(BLOCK).compress_to_vec(data).unwrap()
}

/// Streams of both formats with padding, and what they expand to.
fn mixed() -> (Vec<u8>, Vec<u8>) {
    let parts = [text(300_000), text(150_000), Vec::new(), noise(140_000), b"end".to_vec()];
    let pack =
        |(index, part): (usize, &Vec<u8>)| if index % 3 == 1 { compress(part) } else { pack(part) };
    let file: Vec<u8> = parts.iter().enumerate().flat_map(pack).chain([0; 99]).collect();
    (file, parts.concat())
}

/// A reader that cannot seek.
struct Pipe<'a>(&'a [u8]);

impl Read for Pipe<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Seek for Pipe<'_> {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Err(ErrorKind::NotSeekable.into())
    }
}

/// What a range gives, which must be the same from a file and from a pipe.
fn range(file: &[u8], places: std::ops::Range<u64>, options: &Options) -> Result<Vec<u8>, String> {
    let mut seeking = Vec::new();
    let mut piped = Vec::new();
    let outcomes = [
        options.expand_range(Cursor::new(file), places.clone(), &mut seeking),
        options.expand_range(Pipe(file), places, &mut piped),
    ];
    let [one, other] = outcomes.map(|outcome| outcome.map(drop).map_err(|error| error.to_string()));
    assert!(one == other && seeking == piped, "{one:?}, {other:?}");
    one.map(|()| piped)
}

#[test]
fn any_range_is_that_part_of_the_original() {
    let (file, data) = mixed();
    let places =
        [0, 1, 65_535, 65_536, 299_999, 300_000, 400_000, 450_000, 590_002, 590_003, u64::MAX];
    for (start, end) in places.into_iter().flat_map(|start| places.map(|end| (start, end))) {
        let [from, to] = [start, end].map(|place| place.min(data.len() as u64) as usize);
        let options = Options::new().threads(1 + from % 2);
        assert!(
            range(&file, start..end, &options).unwrap() == data.get(from..to).unwrap_or_default()
        );
    }
    let error = range(&file, 500_000..500_010, &Options::new().max_size(9)).unwrap_err();
    assert_eq!(error, "expands to more than the limit of 9 bytes");
    assert!(range(&file, 500_000..500_010, &Options::new().max_size(10)).is_ok());
}

#[test]
fn only_headers_on_the_way_and_the_blocks_in_use_are_checked() {
    let data = noise(9 * BLOCK);
    let packed = pack(&data);
    let places = 4 * BLOCK as u64..5 * BLOCK as u64;
    for (index, block) in blocks(&packed).iter().enumerate() {
        for (place, matters) in [(block.header + 9, index <= 4), (block.payload.start, index == 4)]
        {
            let mut file = packed.clone();
            file[place] ^= 1;
            let expected = (!matters).then(|| data[4 * BLOCK..5 * BLOCK].to_vec());
            assert!(
                range(&file, places.clone(), &Options::new()).ok() == expected,
                "block {index}"
            );
        }
    }
    let error = range(&packed[..99_999], places, &Options::new()).unwrap_err();
    assert!(error.ends_with("ends early at offset 99999"), "{error}");
}

#[test]
fn a_range_and_a_listing_read_little() {
    let packed = pack(&noise(99 * BLOCK));
    let mut input = Counted::new(&packed);
    Options::new().expand_range(&mut input, 6_000_000..6_000_009, io::sink()).unwrap();
    assert!(input.count < 2 * BLOCK, "{}", input.count);
    let mut input = Counted::new(&packed);
    let listing = Options::new().list(&mut input).unwrap();
    assert_eq!((listing.summary.original, listing.parts.stored_blocks), (99 * BLOCK as u64, 99));
    assert!(input.count < BLOCK, "{}", input.count);
}

#[test]
fn a_listing_agrees_with_a_full_inspection() {
    let file = mixed().0;
    let info = Options::new().inspect(&file[..]).unwrap();
    let listing = Options::new().list(Pipe(&file));
    let mut parts = listing.as_ref().unwrap().parts;
    parts.header_bytes = info.parts.header_bytes;
    assert_eq!((listing.unwrap().summary, parts), (info.summary, info.parts));
    let cut = Options::new().list(Cursor::new(&file[..99_999]));
    assert!(matches!(cut, Err(Error::Damaged { offset: 99_999, damage: Damage::Truncated })));
}

#[test]
fn a_decoder_seeks_as_a_cursor_does() {
    let (file, data) = mixed();
    let behind = [b"junk", &file[..]].concat();
    for seed in 0..8 {
        let mut rng = rng(seed);
        let mut input = Cursor::new(&behind);
        let mut model = Cursor::new(&data);
        input.set_position(4);
        let mut decoder =
            Decoder::with_options(input, &Options::new().threads(1 + seed as usize % 2));
        for _ in 0..60 {
            let distance = rng.random_range(-700_000..700_000i64) >> (rng.random_range(0..3) * 4);
            let ways = [
                SeekFrom::Start(distance.unsigned_abs()),
                SeekFrom::Current(distance),
                SeekFrom::End(distance),
            ];
            let to = ways[rng.random_range(0..3)];
            let len = rng.random_range(0..99_999) >> (seed / 2 * 4);
            let step = |reader: &mut dyn ReadSeek| {
                let place = reader.seek(to).ok();
                let mut bytes = Vec::new();
                reader.take(len).read_to_end(&mut bytes).map(|_| (place, bytes)).unwrap()
            };
            assert!(step(&mut decoder) == step(&mut model), "seed {seed}, {to:?}");
        }
    }
}

trait ReadSeek: Read + Seek {}
impl<T: Read + Seek> ReadSeek for T {}

#[test]
fn a_decoder_remembers_headers_and_gets_past_damage() {
    let data = noise(99 * BLOCK);
    let mut packed = pack(&data);
    let damaged = blocks(&packed)[7].payload.start;
    packed[damaged] ^= 1;
    let mut decoder = Decoder::new(Counted::new(&packed));
    let mut byte_at = |place: usize| {
        let before = decoder.get_ref().count;
        let mut byte = [0];
        decoder.seek(SeekFrom::Start(place as u64))?;
        decoder.read_exact(&mut byte)?;
        assert_eq!(byte[0], data[place]);
        io::Result::Ok(decoder.get_ref().count - before)
    };
    assert!(byte_at(98 * BLOCK).unwrap() > BLOCK + 9000);
    assert_eq!(byte_at(7 * BLOCK).unwrap_err().kind(), ErrorKind::InvalidData);
    assert!(byte_at(97 * BLOCK + 9).unwrap() < BLOCK + 9000);
    assert_eq!([97 * BLOCK, 98 * BLOCK - 1].map(|place| byte_at(place).unwrap()), [0, 0]);
}

#[test]
fn a_block_size_must_be_within_the_limits() {
    for size in [0, BLOCK - 1, (1 << 20) + 1] {
        let error = Options::new().format(Format::Framed).block_size(size).compress_to_vec(b"");
        assert!(matches!(error, Err(Error::BlockSize { least: BLOCK, most: 0x10_0000 })));
    }
}

#[test]
#[cfg(all(feature = "cli", feature = "sort", unix))]
fn the_command_has_ranges_lists_and_block_sizes() {
    let sandbox = crate::common::Sandbox::with(&[("in", &text(300_000)), ("mixed", &mixed().0)]);
    sandbox
        .ok("arith compress --best --block-size 100K in sorted; arith compress - empty </dev/null");
    for way in ["expand sorted", "-d <sorted", "-d < <(cat sorted)"] {
        assert!(
            sandbox.ok(&format!("arith {way} --offset 200K --length 1K"))
                == text(300_000)[204_800..205_824]
        );
    }
    assert_eq!(
        sandbox.ok("arith expand mixed --offset 590001; arith expand mixed --offset 1G"),
        b"nd"
    );
    let shown = sandbox.prints("arith -l sorted mixed empty");
    let rows: Vec<Vec<&str>> = shown.lines().map(|row| row.split_whitespace().collect()).collect();
    assert_eq!(rows[0], ["compressed", "original", "ratio", "format", "streams", "blocks", "name"]);
    assert_eq!([rows[1][1], rows[1][3], rows[1][5]], ["300000", "sorted", "3"]);
    assert_eq!(rows[3], ["7", "0", "-", "classic", "1", "0", "empty"]);
    assert_eq!([rows[4][1], rows[4][4], rows[4][6]], ["890003", "7", "(total)"]);
    let json = |command: &str| -> serde_json::Value {
        serde_json::from_slice(&sandbox.ok(&format!("arith {command} --json mixed"))).unwrap()
    };
    let list = json("list");
    let info = json("info");
    assert!(
        list["blocks"] == 8
            && list.as_object().unwrap().iter().all(|(key, value)| info[key] == *value)
    );
    for wrong in ["--block-size 64K", "-1 --block-size 2M", "-9 --block-size 63K", "--offset 1"] {
        assert_eq!(sandbox.run(&format!("arith compress {wrong} in")).status.code(), Some(2));
    }
}
