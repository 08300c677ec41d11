//! Packing what has been read into frames, as a job for a worker.

use super::choose::schema::Part;
use super::choose::search::Search;
use super::choose::search::claims::Claims;
use super::format::MAX_BLOCK;
use super::frame::{Frame, HEADER_LEN, Kind};
use super::{sorted, unsorted};
use crate::cpu::engine::Engine;
use crate::cpu::pool::Job;
use crate::cpu::threads::Threads;
use crate::io::buffer::Buffer;

#[derive(Default)]
pub struct Packing {
    /// The input is the first `size` bytes.
    pub data: Buffer,
    pub size: usize,
    /// What the stream's search has found. A sorted block has a search of its own, which goes on
    /// from the `claims`.
    pub parts: Vec<Part>,
    pub claims: Option<Box<Claims>>,
    /// With the threads that this one job may use.
    engine: Engine,
    sorts: bool,
    /// The result. There are several frames where sorting did not help, and none if the suffix sort
    /// could not get its memory.
    pub frames: Vec<Frame>,
    /// After sorting, the payloads, with room for a header between each two.
    pub payloads: Vec<u8>,
    packer: unsorted::UnsortedPacker,
}

impl Packing {
    /// For blocks that are of `kind` unless a simpler kind is shorter.
    pub fn new(kind: Kind, engine: Engine) -> Self {
        let packer = unsorted::UnsortedPacker::new(engine.simd);
        Self { engine, sorts: kind == Kind::Sorted, packer, ..Self::default() }
    }

    /// All that follows the first header.
    pub fn payload(&self) -> &[u8] {
        if self.sorts { &self.payloads } else { self.packer.payload(self.frames[0], &self.data) }
    }

    /// Packs with and without sorting, and keeps the shorter.
    fn sort(&mut self) {
        self.payloads = Vec::new();
        let data = &self.data[..self.size];
        let mut sorted = None;
        if !sorted::is_noise(data) {
            let Some(payload) = sorted::pack(data, self.engine) else { return };
            sorted = Some(payload).filter(|payload| payload.len() < self.size);
        }
        let mut plain = Vec::new();
        // Sorting mostly wins early in this loop, so each part is searched only when its turn
        // comes.
        let mut search = Search::new(*self.claims.take().unwrap_or_default(), self.engine.simd);
        for data in data.chunks(MAX_BLOCK) {
            let frame = self.packer.pack(data, &search.parts(data));
            plain.resize(plain.len() + if self.frames.is_empty() { 0 } else { HEADER_LEN }, 0);
            plain.extend_from_slice(self.packer.payload(frame, data));
            self.frames.push(frame);
            if sorted.as_ref().is_some_and(|sorted| sorted.len() < plain.len()) {
                break;
            }
        }
        self.payloads = plain;
        if let Some(sorted) = sorted.filter(|sorted| sorted.len() < self.payloads.len()) {
            self.frames = vec![Frame::of(Kind::Sorted, &sorted, data)];
            self.payloads = sorted;
        }
    }
}

impl Job for Packing {
    fn threads(&mut self) -> Option<&mut Threads> {
        self.sorts.then_some(&mut self.engine.threads)
    }

    fn execute(&mut self) {
        self.frames.clear();
        if self.sorts {
            self.sort();
        } else {
            self.frames.push(self.packer.pack(&self.data[..self.size], &self.parts));
        }
    }
}
