//! The flags of a command line, before clap has parsed the line.

use std::ffi::OsString;

use clap::{Arg, CommandFactory};

use super::args::Cli;

/// A word such as `--test`, or `-kvT2`.
pub struct Flag {
    /// The flag's place among the words.
    pub index: usize,
    /// The word, up to the first letter that takes a value.
    names: String,
    /// The letter that takes a value, and that value.
    rest: String,
}

/// The `words` that are flags, and not names or the values of flags.
pub fn flags(words: &[OsString]) -> Vec<Flag> {
    let cli = Cli::command();
    let compress = cli.find_subcommand("compress").expect("it has all the flags of a filter");
    let valued = Vec::from_iter(compress.get_opts().filter(|arg| arg.get_action().takes_values()));
    let takes_a_value = |letter: char| valued.iter().any(|arg| arg.get_short() == Some(letter));
    // The value of such a flag can look like a flag, as in `--offset -1t`.
    let takes_any_word = |word: &str| {
        let is_named = |arg: &Arg| arg.get_long().is_some_and(|long| word == format!("--{long}"));
        valued.iter().any(|arg| arg.is_allow_hyphen_values_set() && is_named(arg))
    };

    let mut flags = Vec::new();
    let mut words = words.iter().take_while(|&word| word != "--").enumerate();
    while let Some((index, word)) = words.next() {
        let Some(word) = word.to_str().filter(|word| word.starts_with('-')) else { continue };
        if takes_any_word(word) {
            words.next();
        }
        let value_at = if word.starts_with("--") { None } else { word.find(takes_a_value) };
        let (names, rest) = word.split_at(value_at.unwrap_or(word.len()));
        flags.push(Flag { index, names: names.to_owned(), rest: rest.to_owned() });
    }
    flags
}

impl Flag {
    pub fn has(&self, short: char, long: &str) -> bool {
        if self.is_long() { self.names == long } else { self.names.contains(short) }
    }

    /// A row of digits is one level, as with zstd. Clap would read `-11` as `-1 -1`.
    pub fn with_levels_of_one_digit(&self) -> String {
        if self.is_long() {
            return self.names.clone();
        }
        let letters = Vec::from_iter(self.names.chars());
        let rows = letters.chunk_by(|one, next| one.is_ascii_digit() && next.is_ascii_digit());
        let shortened = rows.map(|row| match row {
            [leading @ .., last] if leading.iter().all(|&digit| digit == '0') => *last,
            _ => '9',
        });
        shortened.chain(self.rest.chars()).collect()
    }

    fn is_long(&self) -> bool {
        self.names.starts_with("--")
    }
}
