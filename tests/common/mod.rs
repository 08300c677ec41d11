//! What the integration tests share.
#![allow(dead_code, unused_imports, reason = "each test binary uses its own part")]

mod frames;
mod samples;
#[cfg(feature = "cli")]
mod sandbox;
mod student;

use std::fs;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

pub use frames::*;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
pub use samples::*;
#[cfg(feature = "cli")]
pub use sandbox::*;
pub use student::*;

pub fn testdata(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("testdata").join(name)
}

/// The `count` pairs in a directory of `testdata`: name, original, compressed.
pub fn pinned(directory: &str, count: usize) -> Vec<(String, Vec<u8>, Vec<u8>)> {
    let paths = fs::read_dir(testdata(directory)).unwrap().map(|entry| entry.unwrap().path());
    let raws = paths.filter(|path| path.extension().is_some_and(|extension| extension == "raw"));
    let pair = |path: PathBuf| {
        (
            path.display().to_string(),
            fs::read(&path).unwrap(),
            fs::read(path.with_extension("arith")).unwrap(),
        )
    };
    let pairs: Vec<_> = raws.map(pair).collect();
    assert_eq!(pairs.len(), count);
    pairs
}

/// Every pinned pair that is a framed stream.
pub fn pinned_blocks() -> Vec<(String, Vec<u8>, Vec<u8>)> {
    [
        pinned("framed-v1", 6),
        pinned("sorted-v1", 4),
        pinned("numeric-v1", 7),
        pinned("filters-v1", 4),
        pinned("edges-v1", 3),
        pinned("mapped-v1", 7),
    ]
    .concat()
}

/// The formats with blocks that this build can write.
pub fn block_formats() -> Vec<arith::Format> {
    let mut formats = vec![arith::Format::Framed, arith::Format::Numeric];
    formats.extend(cfg!(feature = "sort").then_some(arith::Format::Sorted));
    formats
}

pub fn rng(seed: u64) -> StdRng {
    StdRng::seed_from_u64(seed)
}

/// Seeded words, with about the byte statistics of English.
pub fn text(len: usize) -> Vec<u8> {
    const WORDS: &str = "the of and to a in that it is was he for on are as with his they at be this from \
        I have or by one had not but what all were when we there can an your which Quick jazz, vex. 1991\n";
    let words: Vec<&str> = WORDS.split_inclusive(' ').collect();
    let mut rng = rng(len as u64);
    std::iter::repeat_with(|| *words.choose(&mut rng).unwrap())
        .flat_map(str::bytes)
        .take(len)
        .collect()
}

pub fn noise(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    rng(len as u64).fill_bytes(&mut bytes);
    bytes
}

pub fn compress(data: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    arith::compress(data, &mut packed).unwrap();
    packed
}

pub fn expand(packed: &[u8]) -> Result<Vec<u8>, arith::Error> {
    let mut data = Vec::new();
    arith::expand(packed, &mut data).map(|_| data)
}

pub fn framed(data: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    arith::Options::new().format(arith::Format::Framed).compress(data, &mut packed).unwrap();
    packed
}

/// Counts the bytes that are read.
pub struct Counted<'a> {
    bytes: Cursor<&'a [u8]>,
    pub count: usize,
}

impl<'a> Counted<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes: Cursor::new(bytes), count: 0 }
    }
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer).inspect(|count| self.count += count)
    }
}

impl Seek for Counted<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(to)
    }
}
