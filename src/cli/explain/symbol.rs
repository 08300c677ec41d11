//! Symbols: how they are shown, and named.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Symbol {
    Character(char),
    /// Part of a character in UTF-8.
    Byte(u8),
    End,
}

const NAMES: [(&str, char); 3] = [("space", ' '), ("tab", '\t'), ("newline", '\n')];

/// Whether `character` can be seen, and disturbs neither a terminal nor XML, when it follows
/// `before`. A combining accent needs something before it.
fn is_visible(before: &str, character: char) -> bool {
    character.is_ascii_graphic()
        || !character.is_whitespace()
            && format!("{before}{character}").escape_debug().last() == Some(character)
}

impl fmt::Display for Symbol {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let character = match *self {
            Self::Character(character) => character,
            Self::Byte(byte) => return write!(formatter, "0x{byte:02x}"),
            Self::End => return formatter.write_str("end"),
        };
        match NAMES.iter().find(|&&(_, named)| named == character) {
            Some((name, _)) => formatter.write_str(name),
            None if is_visible("", character) => write!(formatter, "{character}"),
            None => write!(formatter, "U+{:04X}", u32::from(character)),
        }
    }
}

/// A message's text in quotes, on one line.
pub fn quote(message: &[Symbol]) -> String {
    let mut text = String::new();
    for &symbol in message {
        match symbol {
            Symbol::Character(character) if character == ' ' || is_visible("a", character) => {
                text.push(character)
            }
            Symbol::Character(character) => text.extend(character.escape_default()),
            Symbol::Byte(byte) => text.extend(byte.escape_ascii().map(char::from)),
            Symbol::End => {}
        }
    }
    format!("\"{text}\"")
}

impl Symbol {
    /// As a byte of a file is shown.
    pub fn of_byte(byte: u8) -> Self {
        if byte.is_ascii() { Self::Character(byte.into()) } else { Self::Byte(byte) }
    }

    /// The symbol that is shown as `name`. Words count in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        let is = |word: &str| word.eq_ignore_ascii_case(name);
        if is("end") || is("eof") {
            return Some(Self::End);
        }
        let numbered = || char::from_u32(u32::from_str_radix(name.strip_prefix("U+")?, 16).ok()?);
        let named = NAMES.iter().find(|(word, _)| is(word)).map(|&(_, character)| character);
        named.or_else(|| name.parse().ok()).or_else(numbered).map(Self::Character)
    }
}
