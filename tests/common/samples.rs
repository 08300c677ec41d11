//! Seeded data of the kinds that people store. Coding most of them leaves runs of zeros.

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};

use super::text;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sample {
    Tar,
    Sparse,
    Program,
    Text,
}

impl Sample {
    pub const ALL: [Self; 4] = [Self::Tar, Self::Sparse, Self::Program, Self::Text];

    pub fn draw(self, len: usize, rng: &mut StdRng) -> Vec<u8> {
        let mut data = Vec::new();
        while data.len() < len {
            data.extend(match self {
                Self::Tar => tar_member(rng),
                Self::Sparse => sparse_array(rng),
                Self::Program => section_of_a_program(rng),
                Self::Text => text(rng.random_range(1000..9000)),
            });
        }
        data.truncate(len);
        data
    }
}

fn tar_member(rng: &mut StdRng) -> Vec<u8> {
    let contents = text(rng.random_range(1..3000));
    let name = format!("include/{}.h", rng.random::<u16>());
    let mut header = tar::Header::new_ustar();
    header.set_size(contents.len() as u64);
    let mut archive = tar::Builder::new(Vec::new());
    archive.append_data(&mut header, name, &contents[..]).unwrap();
    archive.into_inner().unwrap()
}

fn sparse_array(rng: &mut StdRng) -> Vec<u8> {
    let share = *[0.0005, 0.01, 0.1].choose(rng).unwrap();
    let mut value = || if rng.random_bool(share) { rng.random_range(1..1000) } else { 0_u32 };
    (0..20_000).flat_map(|_| value().to_le_bytes()).collect()
}

/// Instructions, a table of addresses, strings or alignment.
fn section_of_a_program(rng: &mut StdRng) -> Vec<u8> {
    const OPCODES: [&[u8]; 5] = [b"\x48\x89", b"\x48\x8b\x45", b"\xe8", b"\x0f\x84", b"\xc3"];
    let len = rng.random_range(1000..40_000);
    let mut section = Vec::new();
    match rng.random_range(0..5) {
        0 | 1 => {
            while section.len() < len {
                section.extend(*OPCODES.choose(rng).unwrap());
                section.extend(u32::from(rng.next_u32() as u16).to_le_bytes());
            }
        }
        2 => section.extend((0..len as u64 / 8).flat_map(|row| (4096 + 24 * row).to_le_bytes())),
        3 => section.extend(text(len).iter().map(|&byte| if byte == b' ' { 0 } else { byte })),
        _ => section.resize(len / 4, 0),
    }
    section
}
