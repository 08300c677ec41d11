//! Why an input has failed to expand, and what can be done about it.

use std::io::{self, Cursor, Read};

use anyhow::anyhow;
use arith::framed::MAGIC;
use arith::{Damage, Error, Options};
use memchr::{memchr_iter, memmem};

use super::files::{HEAD, Input};
use super::messages;

/// Each `0a` follows a `0d` by chance once in 256 times, so this many in a row are no accident.
const CONVINCING: usize = 4;
/// The trial expands no more than this.
const MOST: u64 = 16 << 20;

/// A library error as a message about `input`. `gave_data` tells whether any data came before the
/// error.
pub fn blame(input: &Input, error: Error, gave_data: bool) -> anyhow::Error {
    if !matches!(error, Error::Damaged { .. } | Error::Trailing { .. } | Error::Foreign { .. }) {
        return messages::blame(error, &input.name);
    } else if let Some(cause) = mangling(input) {
        return anyhow!("{}: {error}; {cause}", input.name);
    }
    let advice = advice_to_recover(input, &error, gave_data).unwrap_or_default();
    anyhow!("{}{advice}", messages::blame(error, &input.name))
}

fn advice_to_recover(input: &Input, error: &Error, gave_data: bool) -> Option<&'static str> {
    let head = input.head();
    let &Error::Damaged { damage, .. } = error else { return None };
    if !is_in_a_framed_stream(damage, &head) {
        return None;
    }
    let can_recover = || match input.rewound() {
        Some(file) => Options::new().can_recover(file),
        None => Options::new().can_recover(Cursor::new(&head)),
    };
    if gave_data || can_recover().unwrap_or(false) {
        return Some("; arith recover can rescue the rest");
    }
    // Of a pipe only the head could be searched, and more may follow the damage.
    let may_go_on = input.as_pipe().is_some() && head.len() == HEAD && damage != Damage::Truncated;
    may_go_on.then_some("; if other blocks are whole, arith recover can rescue them")
}

/// Whether `damage` lies in a framed stream, in an input that starts with `head`.
fn is_in_a_framed_stream(damage: Damage, head: &[u8]) -> bool {
    let preamble = MAGIC.iter().chain(&[1]);
    let alike = head.iter().zip(preamble).filter(|(byte, expected)| byte == expected).count();
    match damage {
        // A stream of either format can end early.
        Damage::Truncated => head.windows(MAGIC.len()).any(|magic| magic == MAGIC),
        // With its magic number damaged, a framed stream was taken for a classic one.
        _ if damage.is_in_classic_header() || damage == Damage::BadEnding => alike >= MAGIC.len(),
        Damage::OtherWeights | Damage::NoSpareZeros | Damage::ZeroedTail => false,
        _ => true,
    }
}

/// The error of `test`, if `input` starts like the file of another compressor.
pub fn as_foreign(input: &Input) -> Option<anyhow::Error> {
    let tried = Options::new().threads(1).expand(&input.head()[..], io::sink());
    let error = tried.err().filter(|error| matches!(error, Error::Foreign { .. }))?;
    Some(messages::blame(error, &input.name))
}

/// What a transfer as text has done to `input`, with the remedy, if its first bytes show any such
/// harm.
pub fn mangling(input: &Input) -> Option<&'static str> {
    // An error can come before all of the head of a pipe has been read.
    let mut head = input.head();
    while input.as_pipe().is_some() && head.len() < HEAD && may_be_text_mode(&head) {
        let Ok(1..) = input.reader(1, true).read(&mut [0; 16 << 10]) else { break };
        head = input.head();
    }
    let is_all = head.len() < HEAD && input.as_pipe().is_none();
    if head.starts_with(b"\xff\xfe") {
        Some(
            "it is UTF-16 text, as PowerShell before 7.4 makes of bytes in | and >. \
             iconv -f UTF-16 -t CP437 undoes that, but not the change to each 0a and 0d, \
             so compress again with a named OUT",
        )
    } else if went_through_text_mode(&head, is_all) {
        Some(
            "it went through text mode, which put a 0d before each 0a. \
             To undo that: perl -0777 -pe 's/\\r\\n/\\n/g' IN > FIXED",
        )
    } else {
        None
    }
}

/// Whether each `0a` so far follows a `0d`.
fn may_be_text_mode(head: &[u8]) -> bool {
    memchr_iter(b'\n', head).all(|place| head[..place].ends_with(b"\r"))
}

/// A text from Windows has such line ends too, so the test is to undo them and expand.
fn went_through_text_mode(head: &[u8], is_all: bool) -> bool {
    if !may_be_text_mode(head) {
        return false;
    }
    let mut undone = Vec::new();
    let mut start = 0;
    for added in memmem::find_iter(head, b"\r\n") {
        undone.extend(&head[start..added]);
        start = added + 1;
    }
    undone.extend(&head[start..]);
    let removed = head.len() - undone.len();
    match Options::new().threads(1).max_size(MOST).expand(&undone[..], io::sink()) {
        Ok(_) => removed > 0,
        Err(Error::TooLarge { .. }) => removed >= CONVINCING,
        Err(Error::Damaged { damage: Damage::Truncated, .. } | Error::Trailing { .. }) => {
            !is_all && removed >= CONVINCING
        }
        Err(_) => false,
    }
}
