//! What may stand where a stream could begin: padding, or the signature of another format.

use std::io::Read;

use crate::error::{Damage, Error};
use crate::io::tape::Tape;

/// Tape archives pad with `00`; XMODEM and CP/M pad with `1a`.
const PADDING: [u8; 2] = [0x00, 0x1a];

/// No stream opens with this many equal padding bytes: four `00` are a header without weights,
/// which `40` must follow, and a fourth `1a` starts a run that is out of order.
const SURELY_PADDING: usize = 5;

const SIGNATURES: [(&[u8], &str); 7] = [
    (b"\x1f\x8b", "gzip"),
    (b"\xfd7zXZ\0", "xz"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    (b"BZh", "bzip2"),
    (b"PK\x03\x04", "zip"),
    (b"PK\x05\x06", "zip"),
    (b"PK\x07\x08", "zip"),
];

/// The name of the other format that the input starts like, if any.
pub fn foreign_format(tape: &mut Tape<impl Read>) -> Option<&'static str> {
    let mut head = [0; 6];
    let len = tape.copy(0, &mut head);
    SIGNATURES
        .iter()
        .find(|(signature, _)| head[..len].starts_with(signature))
        .map(|&(_, name)| name)
}

/// Whether the input holds nothing from `offset` on but padding, if that.
pub fn only_padding(tape: &mut Tape<impl Read>, mut offset: u64) -> Result<bool, Error> {
    if tape.ends_at(offset)? {
        return Ok(true);
    }
    let mut buffer = [0; 4096];
    let len = tape.copy(offset, &mut buffer[..SURELY_PADDING]);
    let pad = buffer[0];
    if !PADDING.contains(&pad) || buffer[..len].iter().any(|&byte| byte != pad) {
        return Ok(false);
    }
    while !tape.ends_at(offset)? {
        let len = tape.copy(offset, &mut buffer);
        if let Some(index) = buffer[..len].iter().position(|&byte| byte != pad) {
            return Err(Damage::DataAfterPadding.at(offset + index as u64));
        }
        offset += len as u64;
        tape.release(offset);
    }
    Ok(true)
}
