//! Frames on their way to a writer that may take only part of them, or none for now.

use std::io::{self, IoSlice, Write};

use super::pack::Packing;

/// A payload up to this size is copied behind its header. On a socket, a second small write waits
/// for the first to be acknowledged, which can take 40 ms.
const JOIN_UP_TO: usize = 64 << 10;

#[derive(Default)]
pub struct Outbox {
    /// Headers and small payloads.
    joined: Vec<u8>,
    /// The block whose large payload follows the joined bytes.
    large: Option<Packing>,
    /// How much of the two together has been written.
    sent: usize,
    /// Blocks whose buffers can be used again.
    pub spare: Vec<Packing>,
}

impl Outbox {
    /// Whether the outbox must be sent before anything is added.
    pub fn is_full(&self) -> bool {
        self.large.is_some() || self.joined.len() > JOIN_UP_TO
    }

    pub fn add(&mut self, bytes: &[u8]) {
        self.joined.extend_from_slice(bytes);
    }

    pub fn add_payload(&mut self, block: Packing) {
        if block.payload().len() <= JOIN_UP_TO {
            self.add(block.payload());
            self.spare.push(block);
        } else {
            self.large = Some(block);
        }
    }

    /// Writes everything. After an error, the next call goes on from the same byte.
    pub fn send(&mut self, output: &mut impl Write) -> io::Result<()> {
        let payload = self.large.as_ref().map_or(&[][..], Packing::payload);
        while self.sent < self.joined.len() + payload.len() {
            let written = match self.joined.get(self.sent..).filter(|rest| !rest.is_empty()) {
                Some(rest) if payload.is_empty() => output.write(rest),
                Some(rest) => output.write_vectored(&[IoSlice::new(rest), IoSlice::new(payload)]),
                None => output.write(&payload[self.sent - self.joined.len()..]),
            };
            match written {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(count) => self.sent += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        self.joined.clear();
        self.spare.extend(self.large.take());
        self.sent = 0;
        Ok(())
    }
}
