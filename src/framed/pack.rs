//! Packing what has been read into records, as a job for a worker.

use super::format::MAX_BLOCK;
use super::order0::{lanes, segment};
use super::record::{HEADER_LEN, Kind, Record, digest};
use super::sorted;
use crate::cpu::engine::Engine;
use crate::cpu::pool::Job;
use crate::io::bits::Bits;
use crate::io::buffer::Buffer;

pub struct Packing {
    /// The input is the first `size` bytes.
    pub data: Buffer,
    pub size: usize,
    /// With the threads that this one job may use.
    pub engine: Engine,
    sorts: bool,
    /// The result. There are several where sorting did not help, and none if it ran out of memory.
    pub records: Vec<Record>,
    /// After sorting, the payloads, with room for a header between each two.
    pub payloads: Vec<u8>,
    coded: Buffer,
    encoder: lanes::Encoder,
}

impl Packing {
    pub fn new(engine: Engine, sorts: bool) -> Self {
        Self {
            data: Buffer::default(),
            size: 0,
            engine,
            sorts,
            records: Vec::new(),
            payloads: Vec::new(),
            coded: Buffer::default(),
            encoder: lanes::Encoder::default(),
        }
    }

    /// All that follows the first header.
    pub fn payload(&self) -> &[u8] {
        if self.sorts { &self.payloads } else { self.payload_of(self.records[0], 0) }
    }

    /// The payload of the last block that was packed, whose data starts at `start`.
    fn payload_of(&self, record: Record, start: usize) -> &[u8] {
        let bytes = if record.kind == Kind::Coded { &self.coded } else { &self.data[start..] };
        &bytes[..record.length]
    }

    /// Packs a block from `start` on, in the best kind that needs no sorting.
    fn pack(&mut self, start: usize) -> Record {
        let size = MAX_BLOCK.min(self.size - start);
        let (kind, length) = self.choose_kind(start..start + size);
        let record = Record { kind, size, length, digest: 0 };
        Record {
            digest: digest(self.payload_of(record, start), &self.data[start..][..size]),
            ..record
        }
    }

    fn choose_kind(&mut self, block: std::ops::Range<usize>) -> (Kind, usize) {
        let (data, avx2) = (&self.data[block], self.engine.avx2);
        if data[1..] == data[..data.len() - 1] {
            return (Kind::Run, 1);
        }
        let (segments, estimate) = segment::choose(data, segment::STEP, avx2);
        if estimate < data.len() {
            let (mut tables, parts) = (Bits::default(), segment::with_bytes(&segments, data));
            segment::write(&segments, &mut tables);
            let parts = Vec::from_iter(parts);
            let length = self.encoder.encode(&parts, &[tables.as_bytes()], &mut self.coded, avx2);
            if length < data.len() {
                return (Kind::Coded, length);
            }
        }
        (Kind::Stored, data.len())
    }

    /// Packs both ways and keeps the shorter, since nothing less tells noise from noise that repeats.
    fn sort(&mut self) {
        self.payloads = Vec::new();
        let Some(sorted) = sorted::pack(&self.data[..self.size], self.engine) else { return };
        let sorted = Some(sorted).filter(|payload| payload.len() < self.size);
        let mut plain = Vec::new();
        for start in (0..self.size).step_by(MAX_BLOCK) {
            let record = self.pack(start);
            plain.resize(plain.len() + if start > 0 { HEADER_LEN } else { 0 }, 0);
            plain.extend_from_slice(self.payload_of(record, start));
            self.records.push(record);
            if sorted.as_ref().is_some_and(|sorted| sorted.len() < plain.len()) {
                break;
            }
        }
        self.payloads = match sorted.filter(|sorted| sorted.len() < plain.len()) {
            Some(sorted) => {
                let digest = digest(&sorted, &self.data[..self.size]);
                self.records = vec![Record {
                    kind: Kind::Sorted,
                    size: self.size,
                    length: sorted.len(),
                    digest,
                }];
                sorted
            }
            None => plain,
        };
    }
}

impl Job for Packing {
    fn is_brief(&self) -> bool {
        !self.sorts
    }

    fn run(&mut self) {
        self.records.clear();
        if self.sorts {
            return self.sort();
        }
        let record = self.pack(0);
        self.records.push(record);
    }
}
