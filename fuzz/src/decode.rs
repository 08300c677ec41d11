//! What the targets that only decode share. They keep sizes small, so that they take many inputs.

use arith::Options;
use twox_hash::XxHash3_64;

/// Just enough for 64 lanes, and for two start rows.
const MAX_SIZE: usize = 34_000;
/// A header that claims more than this is refused before anything is decoded.
const MAX_BLOCK: usize = 15 << 20;
const PREAMBLE: &[u8] = b"\xf7ARF\x01";
const HEADER: usize = 19;

/// One thread, with the instruction set that the length of `file` picks.
pub fn options(file: &[u8]) -> Options {
    let instruction_set = [0, 1, 2, 2][file.len() % 4];
    Options::new().threads(1).fuzzing(instruction_set, 1 << 30)
}

/// Expands `file` until it ends, fails, or has given `most` bytes.
pub fn expand(file: &[u8], most: u64) {
    if let Ok(summary) = options(file).max_size(most).expand(file, std::io::sink()) {
        assert!(summary.original <= most && summary.compressed <= file.len() as u64);
    }
}

/// Takes `file` for a stream of one block, and decodes its payload as one of `kind`.
pub fn block(kind: u8, file: &[u8]) {
    let Some(payload) = file.get(PREAMBLE.len() + HEADER..file.len().saturating_sub(HEADER)) else {
        return;
    };
    let size = number(&file[PREAMBLE.len() + 1..]) % MAX_SIZE;
    let forged = crate::forge(kind, size, payload, &[]);
    // The digest is that of no data, so whatever decodes must still be refused.
    assert!(options(file).expand(&forged[..], std::io::sink()).is_err());
}

/// Mends the checks of the framed streams at the start of `file`, and the digests of their stored
/// and run blocks, so that a mutation gets past them.
pub fn reseal(file: &[u8]) -> Vec<u8> {
    let mut file = file.to_vec();
    let mut at = 0;
    while file.get(at..).is_some_and(|rest| rest.starts_with(PREAMBLE)) {
        at += PREAMBLE.len();
        let mut chain = 0;
        while let Some((header, rest)) =
            file.get_mut(at..).and_then(<[u8]>::split_first_chunk_mut::<HEADER>)
        {
            let mut size = number(&header[1..]);
            let length = number(&header[4..]);
            if size <= MAX_BLOCK {
                size %= MAX_SIZE;
                header[1..4].copy_from_slice(&size.to_le_bytes()[..3]);
            }
            let data = match (header[0], rest.get(..length)) {
                (1, Some(payload)) => Some((payload, payload.to_vec())),
                (2, Some(payload @ &[byte])) => Some((payload, vec![byte; size % MAX_SIZE])),
                _ => None,
            };
            if let Some((payload, data)) = data {
                header[7..15].copy_from_slice(&crate::digest(payload, &data).to_le_bytes());
            }
            chain = XxHash3_64::oneshot_with_seed(chain, &header[..15]);
            header[15..].copy_from_slice(&chain.to_le_bytes()[..4]);
            at += HEADER + length;
            if header[0] == 0 {
                break;
            }
        }
    }
    file
}

fn number(bytes: &[u8]) -> usize {
    bytes[..3].iter().rfold(0, |number, &byte| number << 8 | usize::from(byte))
}
