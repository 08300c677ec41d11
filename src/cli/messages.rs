//! What the command says on standard error, and how the command exits.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Result, anyhow};
use arith::{Damage, Error, Summary};

use super::files::{paths, system};
use super::{cleanup, workers};

/// A path on one line and safe for a terminal, or `standard` if it is `-`.
pub fn name(path: &Path, standard: &str) -> String {
    if paths::is_standard(path) {
        return standard.to_owned();
    }
    let mut name = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        for character in chunk.valid().chars() {
            if character.is_control() {
                name.extend(character.escape_default())
            } else {
                name.push(character)
            }
        }
        name.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    name
}

/// A library error as a message about `file`, with the remedy where there is one.
pub fn blame(error: Error, file: &str) -> anyhow::Error {
    let remedy = match error {
        // Kept whole, so that a closed pipe can be told from other failures.
        Error::Write(cause) => return anyhow!(cause).context(format!("{file}: cannot write")),
        Error::Spool(_) => &remedy_for_the_spool(),
        Error::OutOfMemory => remedy_for_memory(),
        Error::TooLarge { .. } => "; raise --max-size if you trust it",
        Error::InputChanged => "; try again when nothing is writing to it",
        Error::Damaged { damage: Damage::NoSpareZeros, .. }
        | Error::Damaged { damage: Damage::OtherWeights, offset: 0 } => "; --lenient accepts it",
        Error::Damaged { damage: Damage::OtherWeights, .. } => {
            "; arith recover accepts it, where --lenient would stop before that stream"
        }
        Error::Trailing { .. } => "; to ignore them, see --lenient",
        Error::Foreign { format: "zip", .. } => "; try unzip",
        Error::Foreign { format, .. } => &format!("; try {format} -d"),
        _ => "",
    };
    anyhow!("{file}: {error}{remedy}")
}

fn remedy_for_the_spool() -> String {
    let remedy = format!("; set {} to a directory with room", system::TEMP_VARIABLE);
    let full = name(&std::env::temp_dir(), "-");
    if full.is_empty() { remedy } else { format!("{remedy}, in place of {full}") }
}

/// Fewer threads are a remedy only if there were several.
pub fn remedy_for_memory() -> &'static str {
    if workers::any_started() { "; try -T1, or a higher limit" } else { "; try a higher limit" }
}

/// The line that `-v` prints.
pub fn figures(Summary { original, compressed, .. }: Summary, time: Duration) -> String {
    let sizes = format!("{original} bytes original, {compressed} compressed");
    if original == 0 {
        return sizes;
    }
    let ratio = compressed as f64 / original as f64;
    let speed = original as f64 / 1e6 / time.as_secs_f64().max(1e-6);
    format!("{sizes}, ratio {:.1}%, {:.3} bits/byte, {speed:.1} MB/s", 100.0 * ratio, 8.0 * ratio)
}

pub fn note(line: &str) {
    // With standard error gone there is nowhere left to complain.
    let _ = system::print_error(format!("{line}\n").as_bytes());
}

/// Tells of something that is no failure.
pub fn warn(line: &str) {
    note(&format!("arith: {line}"));
}

/// Tells of the evidence against a classic stream that has expanded without an error.
pub fn warn_of_doubts(summary: Summary, file: &str) {
    let wrong_ending = summary.has_wrong_ending.then_some(Damage::BadEnding);
    let other_weights = summary.has_other_weights.then_some(Damage::OtherWeights);
    for damage in wrong_ending.into_iter().chain(other_weights) {
        warn(&format!("{file}: {damage}; --strict makes this an error"));
    }
}

/// Writes a result to standard output.
pub fn print(bytes: impl AsRef<[u8]>) -> Result<()> {
    system::print(bytes.as_ref()).map_err(|error| blame(Error::Write(error), "stdout"))
}

/// Shows the help, the version or a usage error.
pub fn usage(usage: &clap::Error) -> ExitCode {
    let text = usage.render().to_string();
    // A script may discard any of these in any way, and still rely on the exit status.
    let _ = match usage.use_stderr() {
        true if !io::stderr().is_terminal() => system::print_error(text.as_bytes()),
        false if !io::stdout().is_terminal() => system::print(text.as_bytes()),
        _ => usage.print(),
    };
    ExitCode::from(usage.exit_code() as u8)
}

/// Reports each failure as it comes, and fails if there was any.
pub fn exit_code(outcomes: impl IntoIterator<Item = Result<()>>) -> ExitCode {
    let mut code = ExitCode::SUCCESS;
    for outcome in outcomes {
        cleanup::heed_signals();
        let Err(error) = outcome else { continue };
        if error.downcast_ref().map(io::Error::kind) == Some(io::ErrorKind::BrokenPipe) {
            cleanup::die_of_closed_pipe();
        }
        note(&format!("arith: {error:#}"));
        code = ExitCode::FAILURE;
    }
    code
}
