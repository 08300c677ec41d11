//! Symbols: how they are shown, and how `--counts` names them.

use std::fmt;
use std::str::FromStr;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Symbol {
    Character(char),
    /// Part of a character in UTF-8.
    Byte(u8),
    End,
}

const NAMES: [(&str, char); 3] = [("space", ' '), ("tab", '\t'), ("newline", '\n')];

/// Whether `character` can be seen, and disturbs neither a terminal nor XML, when it follows `before`.
/// A combining accent needs something before it.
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

/// The value of `--counts`: `SYMBOL=COUNT`, separated by commas. A symbol is written as it is shown.
#[derive(Clone)]
pub struct Counts(pub Vec<(Symbol, u64)>);

impl FromStr for Counts {
    type Err = String;

    fn from_str(mut rest: &str) -> Result<Self, String> {
        let mut counts = Vec::new();
        loop {
            // The first character always belongs to the symbol, so `,` and `=` need no escape.
            let (sign, _) = rest
                .match_indices('=')
                .find(|&(index, _)| index > 0)
                .ok_or("write SYMBOL=COUNT for each, such as A=9,end=1")?;
            let (name, tail) = (&rest[..sign], &rest[sign + 1..]);
            let (count, next) =
                tail.split_once(',').map_or((tail, None), |(count, next)| (count, Some(next)));
            let symbol = parse_symbol(name).or_else(|| parse_symbol(name.trim()));
            let symbol = symbol.ok_or_else(|| {
                format!("{name:?} is not one character, end, space, tab, newline or U+XXXX")
            })?;
            let count: u32 =
                count.trim().parse().ok().filter(|&count| count > 0).ok_or_else(|| {
                    format!("the count of {symbol} must be a whole number from 1 to {}", u32::MAX)
                })?;
            if counts.iter().any(|&(other, _)| other == symbol) {
                return Err(format!("{symbol} is given twice"));
            }
            counts.push((symbol, count.into()));
            let Some(next) = next else { return Ok(Self(counts)) };
            rest = next;
        }
    }
}

fn parse_symbol(name: &str) -> Option<Symbol> {
    let numbered = || char::from_u32(u32::from_str_radix(name.strip_prefix("U+")?, 16).ok()?);
    let named = NAMES.iter().find(|&&(other, _)| other == name).map(|&(_, character)| character);
    let character = named.or_else(|| name.parse().ok()).or_else(numbered);
    character.map(Symbol::Character).or((name == "end").then_some(Symbol::End))
}
