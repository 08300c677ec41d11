//! Unpacking and verifying one block, as a job for a worker.

use memchr::memmem;

use super::format::PREAMBLE;
use super::frame::{Frame, HEADER_LEN, Kind, digest};
use super::numeric;
use super::order0::{lanes, segment};
use super::sorted;
use crate::cpu::engine::Engine;
use crate::cpu::pool::Job;
use crate::cpu::threads::Threads;
use crate::error::Damage;
use crate::io::buffer::Buffer;
use crate::summary::Numbers;

#[derive(Default)]
pub struct Unpacking {
    pub frame: Frame,
    /// Where the frame stands in the input, and its data in the original.
    pub offset: u64,
    pub original: u64,
    /// With the threads that this one job may use.
    engine: Engine,
    /// The data, then the payload and room for the next header. Together they fit one huge page.
    memory: Buffer,
    numeric: numeric::NumericUnpacker,
    /// The result: the data is verified unless there is `damage`.
    pub damage: Option<Damage>,
    pub table_bytes: usize,
}

impl Unpacking {
    pub fn new(engine: Engine) -> Self {
        Self { engine, numeric: numeric::NumericUnpacker::new(engine.simd), ..Self::default() }
    }

    /// Where the payload and the next header are read to.
    pub fn intake(&mut self) -> &mut [u8] {
        let start = self.payload_start();
        &mut self.memory.room(start + self.frame.length + HEADER_LEN)[start..]
    }

    pub fn data(&self) -> &[u8] {
        &self.memory[..self.frame.size]
    }

    /// The layouts that the block holds, with the bytes of each.
    pub fn numbers(&self) -> &[(Numbers, usize)] {
        if self.frame.kind == Kind::Numeric { &self.numeric.found } else { &[] }
    }

    /// The offset of a preamble in the payload. No preamble is sought in a block that may hold its
    /// data unchanged, since that data may be an archive.
    pub fn start_of_another_stream(&self) -> Option<u64> {
        if matches!(self.frame.kind, Kind::Stored | Kind::Numeric) {
            return None;
        }
        let payload = &self.memory[self.payload_start()..][..self.frame.length];
        memmem::find(payload, &PREAMBLE).map(|index| self.offset + (HEADER_LEN + index) as u64)
    }

    fn payload_start(&self) -> usize {
        self.frame.size.next_multiple_of(64)
    }

    fn unpack(&mut self) -> Result<(), Damage> {
        let start = self.payload_start();
        let (data, payload) = self.memory.split_at_mut(start);
        let data = &mut data[..self.frame.size];
        let payload = &payload[..self.frame.length];
        let table_bytes = match self.frame.kind {
            Kind::End | Kind::Stored => {
                data.copy_from_slice(payload);
                Ok(0)
            }
            Kind::Run => {
                data.fill(payload[0]);
                Ok(0)
            }
            Kind::Coded => segment::read(payload, [data.len()]).and_then(|(segments, words)| {
                lanes::decode(words, &segments, data, self.engine.simd)?;
                Ok(payload.len() - words.len())
            }),
            Kind::Numeric => self.numeric.unpack(payload, data),
            Kind::Sorted => sorted::unpack(payload, data, self.engine),
        };
        self.table_bytes = table_bytes.map_err(Damage::BadPayload)?;
        if digest(payload, data) == self.frame.digest { Ok(()) } else { Err(Damage::BadChecksum) }
    }
}

impl Job for Unpacking {
    fn threads(&mut self) -> Option<&mut Threads> {
        (self.frame.kind == Kind::Sorted).then_some(&mut self.engine.threads)
    }

    fn execute(&mut self) {
        self.damage = self.unpack().err();
    }
}
