//! Packing one block, as a job for a worker.

use super::order0::{lanes, segment};
use super::record::{Kind, Record, digest};
use crate::cpu::pool::Job;
use crate::cpu::simd::Avx2;
use crate::io::buffer::Buffer;

#[derive(Default)]
pub struct Packing {
    /// The block is the first `record.size` bytes.
    pub data: Buffer,
    pub record: Record,
    pub avx2: Option<Avx2>,
    coded: Buffer,
    encoder: lanes::Encoder,
}

impl Packing {
    pub fn payload(&self) -> &[u8] {
        let bytes = if self.record.kind == Kind::Coded { &self.coded } else { &self.data };
        &bytes[..self.record.length]
    }

    fn choose_kind(&mut self) -> (Kind, usize) {
        let data = &self.data[..self.record.size];
        if data[1..] == data[..data.len() - 1] {
            return (Kind::Run, 1);
        }
        let (segments, estimate) = segment::choose(data, self.avx2);
        if estimate < data.len() {
            let tables = segment::write(&segments);
            let length =
                self.encoder.encode(data, &segments, tables.as_bytes(), &mut self.coded, self.avx2);
            if length < data.len() {
                return (Kind::Coded, length);
            }
        }
        (Kind::Stored, data.len())
    }
}

impl Job for Packing {
    fn run(&mut self) {
        (self.record.kind, self.record.length) = self.choose_kind();
        self.record.digest = digest(self.payload(), &self.data[..self.record.size]);
    }
}
