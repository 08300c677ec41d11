//! Taking framed streams apart, and forging them with valid checks.

use std::ops::Range;

use twox_hash::XxHash3_64;

pub const PREAMBLE: &[u8] = b"\xf7ARF\x01";
pub const HEADER: usize = 19;

/// A block of a framed stream.
pub struct Block {
    pub kind: u8,
    /// Its place in the original.
    pub data: Range<usize>,
    /// The places of its header and its payload in the stream.
    pub header: usize,
    pub payload: Range<usize>,
}

/// The blocks of one undamaged stream.
pub fn blocks(stream: &[u8]) -> Vec<Block> {
    let number = |at: usize| stream[at..at + 3].iter().rfold(0, |n, &byte| n << 8 | byte as usize);
    let mut blocks = Vec::new();
    let mut header = PREAMBLE.len();
    let mut start = 0;
    while stream[header] != 0 {
        let data = start..start + number(header + 1);
        let payload = header + HEADER..header + HEADER + number(header + 4);
        (start, header) = (data.end, payload.end);
        blocks.push(Block {
            kind: stream[payload.start - HEADER],
            data,
            header: payload.start - HEADER,
            payload,
        });
    }
    blocks
}

/// One block with the digest of `data`, and an end record that states `total`.
pub fn forge_stream(kind: u8, size: usize, payload: &[u8], data: &[u8], total: u64) -> Vec<u8> {
    let mut file = PREAMBLE.to_vec();
    let mut chain = 0;
    let digest = XxHash3_64::oneshot_with_seed(XxHash3_64::oneshot(payload), data);
    for (kind, size, payload, digest) in [(kind, size, payload, digest), (0, 0, &[], total)] {
        let sizes = [size, payload.len()].map(|number| number.to_le_bytes()[..3].to_vec());
        let header = [&[kind], &sizes.concat()[..], &digest.to_le_bytes()].concat();
        chain = XxHash3_64::oneshot_with_seed(chain, &header);
        file.extend([&header, &chain.to_le_bytes()[..4], payload].concat());
    }
    file
}

/// Bytes from hexadecimal digits.
pub fn unhex(digits: &str) -> Vec<u8> {
    let pair = |at: usize| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
    (0..digits.len()).step_by(2).map(pair).collect()
}
