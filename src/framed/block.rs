//! One block, packed or unpacked. Each is a job for a worker.

use super::order0::{lanes, segment};
use super::record::{Kind, Record, digest};
use crate::cpu::pool::Job;
use crate::cpu::simd::Avx2;
use crate::error::Damage;

#[derive(Default)]
pub struct Packing {
    /// The block is the first `record.size` bytes.
    pub data: Vec<u8>,
    pub record: Record,
    pub avx2: Option<Avx2>,
    coded: Vec<u8>,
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
        let (segments, estimate) = segment::choose(data);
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

#[derive(Default)]
pub struct Unpacking {
    pub record: Record,
    /// Where the record stands in the input.
    pub offset: u64,
    /// The payload is the first `record.length` bytes.
    pub payload: Vec<u8>,
    pub avx2: Option<Avx2>,
    /// The result: `data` is verified unless there is `damage`.
    pub data: Vec<u8>,
    pub damage: Option<Damage>,
    pub table_bytes: usize,
}

impl Unpacking {
    fn unpack(&mut self) -> Result<(), Damage> {
        self.data.resize(self.record.size, 0);
        self.table_bytes = 0;
        let payload = &self.payload[..self.record.length];
        match self.record.kind {
            Kind::End | Kind::Stored => self.data.copy_from_slice(payload),
            Kind::Run => self.data.fill(payload[0]),
            Kind::Coded => {
                let (segments, words) =
                    segment::read(payload, self.record.size).ok_or(Damage::BadBlock)?;
                self.table_bytes = payload.len() - words.len();
                lanes::decode(words, &segments, &mut self.data, self.avx2)
                    .ok_or(Damage::BadBlock)?;
            }
        }
        if digest(payload, &self.data) == self.record.digest {
            Ok(())
        } else {
            Err(Damage::BadChecksum)
        }
    }
}

impl Job for Unpacking {
    fn run(&mut self) {
        self.damage = self.unpack().err();
    }
}
