//! Telling when OUT was probably named by mistake, as in `arith compress *.txt` with two matches.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::Path;

use arith::framed::MAGIC;
use arith::{Damage, Error};

use super::{suffix, system};

/// How much of a file is looked at. Other data behind what happens to be a classic header meets
/// a false end symbol about once in 16,384 bytes, or sooner.
pub const HEAD: usize = 128 << 10;

/// A stream that fails after fewer bytes than this was probably never one.
const CONVINCING: usize = 64;

/// Whether `compress` should keep the file at `to`. `head` is the start of its input.
pub fn in_compress(from: &Path, head: &[u8], to: &Path) -> bool {
    let suspect = looks_careless(from, to) || likeness(head) == Likeness::Ours;
    suspect && head_of(to).map_or(true, |old| !old.is_empty() && likeness(&old) != Likeness::Ours)
}

/// Whether `expand` or `recover` should keep the file at `to`.
///
/// Success is no proof that IN was ours, since other files can start like a classic stream.
pub fn in_expand(from: &Path, to: &Path) -> bool {
    let Ok(old) = head_of(to) else { return suffix::is_ours(to) || looks_careless(from, to) };
    suffix::is_ours(to)
        || old.starts_with(&MAGIC)
        || looks_careless(from, to) && likeness(&old) != Likeness::Other
}

fn looks_careless(from: &Path, to: &Path) -> bool {
    let extensions = from.extension().zip(to.extension());
    extensions.is_some_and(|(one, other)| system::same_name(one, other))
        || io::stderr().is_terminal()
}

fn head_of(path: &Path) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    File::open(path)?.take(HEAD as u64).read_to_end(&mut head).map(|_| head)
}

#[derive(Debug, PartialEq, Eq)]
enum Likeness {
    Ours,
    /// A damaged classic stream, or other data that starts like one. Both commands keep such a
    /// file.
    Doubtful,
    Other,
}

/// The classic format has no magic number, and an icon file starts with a valid header. So the
/// test is to expand.
fn likeness(head: &[u8]) -> Likeness {
    let mut sample = vec![0; HEAD];
    let mut room = &mut sample[..];
    let Err(mut error) = arith::Options::new().threads(1).expand(head, &mut room) else {
        return Likeness::Ours;
    };
    if let Error::Foreign { cause, .. } = error {
        error = *cause;
    }
    match error {
        Error::Damaged { damage: Damage::BadEnding, .. } if HEAD - room.len() >= CONVINCING => {
            Likeness::Doubtful
        }
        Error::Damaged { damage: Damage::BadEnding, .. } => Likeness::Other,
        Error::Damaged { damage, .. } if damage.is_in_classic_header() => Likeness::Other,
        _ => Likeness::Ours,
    }
}
