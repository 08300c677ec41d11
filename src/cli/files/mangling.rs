//! Naming what a transfer as text has done to a compressed file.

use std::io;

use arith::{Damage, Error, Options};
use memchr::{memchr_iter, memmem};

/// Each `0a` follows a `0d` by chance once in 256 times, so this many in a row are no accident.
const CONVINCING: usize = 4;
/// The trial expands no more than this.
const MOST: u64 = 16 << 20;

/// The cause and the remedy, if the start of an input that failed shows them.
pub fn cause(head: &[u8], is_all: bool) -> Option<&'static str> {
    if head.starts_with(b"\xff\xfe") {
        Some(
            "it is UTF-16 text, as PowerShell before 7.4 makes of bytes in | and >. \
             iconv -f UTF-16 -t CP437 undoes that, but not the change to each 0a and 0d, \
             so compress again with a named OUT",
        )
    } else if went_through_text_mode(head, is_all) {
        Some(
            "it went through text mode, which put a 0d before each 0a. \
             To undo that: perl -0777 -pe 's/\\r\\n/\\n/g' IN > FIXED",
        )
    } else {
        None
    }
}

/// Whether each `0a` so far follows a `0d`.
pub fn may_be_text_mode(head: &[u8]) -> bool {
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
