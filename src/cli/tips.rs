//! Answers to the habits of other compressors' users, where clap would only refuse.

use std::ffi::OsString;
use std::path::Path;

use clap::error::{ContextKind::*, ContextValue};

use super::files::suffix;
use super::messages;

/// Puts the command that was meant in place of clap's own tip. `words` is the whole command line.
pub fn add(mut error: clap::Error, words: &[OsString]) -> clap::Error {
    let [flag, word] = [InvalidArg, InvalidSubcommand].map(|kind| error.get(kind));
    let tip = match (flag, word) {
        (Some(ContextValue::String(flag)), _) => for_flag(flag, words),
        (_, Some(ContextValue::String(word))) => {
            let is_typo = error.get(SuggestedSubcommand).is_some();
            let is_a_name = word.contains(['.', '/']) || Path::new(word).exists();
            (is_a_name || !is_typo).then(|| for_name(Path::new(word)))
        }
        _ => None,
    };
    if let Some(tip) = tip {
        error.remove(SuggestedArg);
        error.remove(SuggestedSubcommand);
        error.insert(Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

fn for_flag(flag: &str, words: &[OsString]) -> Option<String> {
    let expands = ["expand", "decompress", "uncompress", "-d", "--decompress"];
    let is_expanding = words.iter().any(|word| expands.iter().any(|it| word == it));
    let verb = if is_expanding { "expand" } else { "compress" };
    Some(match flag {
        "-0" => "the levels are -1, for --format framed, and -2 to -9, for --best".to_owned(),
        "--rm" => format!("arith never removes an input; use 'arith {verb} IN OUT && rm IN'"),
        "-r" | "--recursive" => "-r is for compress, expand, test and list".to_owned(),
        "-o" | "--output" => format!("OUT is the second name: 'arith {verb} IN OUT'"),
        "-j" | "--jobs" => format!("the flag for threads is -T: 'arith {verb} -T N IN OUT'"),
        _ => return None,
    })
}

fn for_name(path: &Path) -> String {
    let (verb, output) = match suffix::taken_from(path) {
        Ok(output) => ("expand", output),
        Err(_) => ("compress", suffix::added_to(path)),
    };
    format!("to {verb} that file, use: arith {verb} {} {}", quoted(path), quoted(&output))
}

/// The path, quoted as a shell needs.
fn quoted(path: &Path) -> String {
    let name = messages::name(path, "-");
    if name.chars().all(|letter| letter.is_alphanumeric() || "._-+/".contains(letter)) {
        return name;
    }
    format!("'{}'", name.replace('\'', r"'\''"))
}
