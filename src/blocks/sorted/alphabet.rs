//! Spelling bytes and runs in *digits*: choices of one in sixteen, each in one of a few *trees*.
//!
//! The commonest bytes are one digit of the root tree. Each of the others is a digit of the root
//! that picks a group, and then a digit of that group's tree.

use bytemuck::Zeroable;

use crate::blocks::fields::{take_byte, take_bytes, take_count};
use crate::error::Flaw;

pub const ROOT: usize = 0;
/// The tree that gives the length of a run. The trees between the first and this one are the
/// groups.
pub const RUN: usize = 17;
pub const TREES: usize = RUN + 1;
/// Stands for the digit of a byte that is not in a tree.
pub const ABSENT: u8 = 16;

/// How many more bytes each digit of [`RUN`] stands for. From `OPEN` on, the run may go on.
pub const RUN_LENGTHS: [u16; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 36, 144, 1024];
const OPEN: usize = 12;

/// What a digit means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Zeroable)]
#[repr(u8)]
pub enum Meaning {
    Nothing = 0,
    Group,
    RunEnds,
    RunGoesOn,
    Byte,
}

#[derive(Clone, Copy, Zeroable)]
#[repr(align(8))]
pub struct Leaf {
    pub meaning: Meaning,
    pub byte: u8,
    /// How many bytes the leaf puts out.
    pub count: u16,
    /// The tree of a group, and otherwise the root.
    pub tree: u8,
}

pub struct Alphabet {
    pub leaves: [[Leaf; 16]; TREES],
    /// Each byte's digit in each tree.
    pub digits: [[u8; 256]; TREES],
}

impl Leaf {
    /// This count sends a decoder down its careful path.
    const NOTHING: Self =
        Self { meaning: Meaning::Nothing, byte: 0, count: u16::MAX, tree: ROOT as u8 };
    fn of(byte: u8) -> Self {
        Self { meaning: Meaning::Byte, byte, count: 1, tree: ROOT as u8 }
    }
}

impl Alphabet {
    /// `None` if the bytes that are not `direct` need more groups than the root has digits left.
    fn new(direct: &[u8], others: &[u8]) -> Option<Box<Self>> {
        let mut alphabet =
            Box::new(Self { leaves: [[Leaf::NOTHING; 16]; TREES], digits: [[ABSENT; 256]; TREES] });
        for (digit, &byte) in direct.iter().enumerate() {
            *alphabet.leaves[ROOT].get_mut(digit)? = Leaf::of(byte);
            alphabet.digits[ROOT][usize::from(byte)] = digit as u8;
        }
        for (first, group) in (direct.len()..).zip(others.chunks(16)) {
            *alphabet.leaves[ROOT].get_mut(first)? =
                Leaf { meaning: Meaning::Group, tree: 1 + first as u8, ..Leaf::zeroed() };
            for (second, &byte) in group.iter().enumerate() {
                alphabet.leaves[1 + first][second] = Leaf::of(byte);
                alphabet.digits[ROOT][usize::from(byte)] = first as u8;
                alphabet.digits[1 + first][usize::from(byte)] = second as u8;
            }
        }
        for (digit, count) in RUN_LENGTHS.into_iter().enumerate() {
            let meaning = if digit < OPEN { Meaning::RunEnds } else { Meaning::RunGoesOn };
            alphabet.leaves[RUN][digit] = Leaf { meaning, count, ..Leaf::zeroed() };
        }
        Some(alphabet)
    }

    /// Makes as many bytes direct as there is room for, the commonest first. Adds the alphabet to
    /// `payload`.
    pub fn write(counts: &[u32; 256], payload: &mut Vec<u8>) -> Box<Self> {
        let mut bytes: Vec<u8> = (0..=255).filter(|&byte| counts[usize::from(byte)] > 0).collect();
        bytes.sort_by_key(|&byte| std::cmp::Reverse(counts[usize::from(byte)]));
        let fits = |direct: &usize| direct + (bytes.len() - direct).div_ceil(16) <= 16;
        let direct = (0..=bytes.len().min(16)).rfind(fits).unwrap_or(0);
        let (direct, others) = bytes.split_at_mut(direct);
        direct.sort_unstable();
        others.sort_unstable();

        let mut rows = [0u16; 16];
        others.iter().for_each(|byte| rows[usize::from(byte / 16)] |= 1 << (byte % 16));
        let [some, all] = [|row| row != 0, |row| row == u16::MAX].map(|test: fn(u16) -> bool| {
            rows.iter().rfold(0u16, |mask, &row| mask << 1 | u16::from(test(row)))
        });
        payload.push(direct.len() as u8);
        payload.extend(&*direct);
        let partial = rows.into_iter().filter(|&row| row != 0 && row != u16::MAX);
        payload.extend([all, some & !all].into_iter().chain(partial).flat_map(u16::to_le_bytes));
        Self::new(direct, others).expect("256 bytes fit sixteen groups")
    }

    /// Takes an alphabet off the front of `payload`.
    pub fn read(payload: &mut &[u8]) -> Result<Box<Self>, Flaw> {
        let count = take_byte(payload)?;
        let direct = take_bytes(payload, count.into())?;
        let mut mask = || take_count(payload).map(|mask| mask as u16);
        let full = mask()?;
        let partial = mask()?;
        let mut others = Vec::new();
        for row in 0..16 {
            let present =
                if partial >> row & 1 == 1 { mask()? } else { (full >> row & 1) * u16::MAX };
            let places = (0..16).filter(|place| present >> place & 1 == 1);
            others.extend(places.map(|place| 16 * row + place));
        }
        if full & partial != 0 {
            Err(Flaw::AlphabetRow)
        } else if !direct.is_sorted() {
            Err(Flaw::AlphabetOrder)
        } else if !direct.is_sorted_by(|a, b| a < b) || direct.iter().any(|b| others.contains(b)) {
            Err(Flaw::Alphabet)
        } else if direct.is_empty() && others.is_empty() {
            Err(Flaw::EmptyAlphabet)
        } else {
            Self::new(direct, &others).ok_or(Flaw::AlphabetSize)
        }
    }
}
