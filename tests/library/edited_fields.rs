//! Blocks of every kind whose checks are valid and whose fields are not.

use std::collections::BTreeSet;

use arith::{Damage, Error, Flaw, Options};

use crate::common::{blocks, forge_stream, pinned_blocks, unhex};

/// The fields of every kind of block lie within this many bytes of the start of its payload.
const FIELDS: usize = 160;

/// `payload` with each byte of its fields set to `00` and to `ff`, and with short stretches zeroed.
fn edits(payload: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let stretches = [(0x00, 1), (0xff, 1), (0x00, 2), (0x00, 3), (0x00, 5), (0x00, 9), (0x00, 40)];
    (0..payload.len().min(FIELDS)).flat_map(move |start| {
        stretches.map(|(byte, len)| {
            let mut edited = payload.to_vec();
            edited[start..payload.len().min(start + len)].fill(byte);
            edited
        })
    })
}

#[test]
fn an_edited_block_gives_its_data_or_an_error() {
    let mut kinds = BTreeSet::new();
    for (name, raw, packed) in pinned_blocks() {
        for block in blocks(&packed).into_iter().filter(|block| block.data.len() < 300_000) {
            kinds.insert(block.kind);
            let data = &raw[block.data];
            for payload in edits(&packed[block.payload]) {
                let file = forge_stream(block.kind, data.len(), &payload, data, data.len() as u64);
                let mut output = Vec::new();
                match Options::new().threads(1).expand(&file[..], &mut output) {
                    Ok(_) => assert!(output == data, "{name}"),
                    Err(Error::Damaged { offset: 5, .. }) => assert!(output.is_empty(), "{name}"),
                    Err(other) => panic!("{name}: {other}"),
                }
            }
        }
    }
    assert_eq!(Vec::from_iter(kinds), [1, 2, 3, 4, 5]);
}

#[test]
fn an_empty_alphabet_is_refused() {
    let file = unhex(concat!(
        "f741524601044000000a00004f83c8ce5eb38caa31625f1000400000000000000001",
        "000000000000004000000000000000b70aea8b"
    ));
    assert!(matches!(
        arith::expand_to_vec(&file),
        Err(Error::Damaged { offset: 5, damage: Damage::BadPayload(Flaw::EmptyAlphabet) })
    ));
}
