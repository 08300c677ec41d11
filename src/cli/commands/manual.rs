//! The help and `arith man`.

use anyhow::Result;
use clap::{Arg, CommandFactory};
use clap_mangen::Man;
use clap_mangen::roff::{Inline, Roff, bold, italic, roman};

use crate::cli::args::{AS_A_FILTER, Cli, EXAMPLES, EXIT_STATUS};
use crate::cli::messages::print;

const DESCRIPTION: [&str; 4] = [
    "arith compresses and expands with arithmetic coding. By default it writes the classic format, \
     that of Mark Nelson's 1991 ARITH.C, which has no checksum. The framed format has one for every \
     block. So have the numeric format, which is for arrays of numbers, and the sorted format, which \
     models context and repeats and is far smaller on most files. Expanding tells the formats apart \
     by itself.",
    "IN is never changed or removed. A named OUT appears whole or not at all, and nobody can read it \
     who cannot read IN. An OUT that holds other data is replaced only with -f. To work on several \
     files, use -m, or -r for folders.",
    "A missing name or - means standard input or output.",
    AS_A_FILTER,
];

const ENVIRONMENT: [(&str, &str); 2] = [
    ("TMPDIR", "Where a long pipe waits if it must be read twice, as for the classic format."),
    (
        "ARITH_SIMD",
        "off rules out vector code, and avx2 rules out AVX-512. The bytes are the same.",
    ),
];

const SEE_ALSO: &str = "gzip(1), tar(1), xz(1), zstd(1), and the pages under docs/ in the source.";

pub fn help() -> Result<()> {
    print(Cli::command().render_help().to_string())
}

/// Prints one page for everything, with a section for each subcommand.
pub fn man() -> Result<()> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let man = Man::new(command.clone());
    let mut page = Vec::new();
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;

    let mut roff = Roff::new();
    roff.control("SH", ["SYNOPSIS"]).text([bold("arith"), roman(" ["), bold("-d"), roman("]")]);
    for subcommand in command.get_subcommands() {
        roff.control("PP", []).text(synopsis(subcommand));
    }
    roff.control("SH", ["DESCRIPTION"]);
    for paragraph in DESCRIPTION {
        roff.control("PP", []).text([roman(paragraph)]);
    }
    roff.to_writer(&mut page)?;
    man.render_options_section(&mut page)?;

    for subcommand in command.get_subcommands() {
        let man = Man::new(subcommand.clone());
        let mut sections = Vec::new();
        man.render_description_section(&mut sections)?;
        man.render_options_section(&mut sections)?;
        page.extend(format!(".SH \"ARITH {}\"\n", subcommand.get_name().to_uppercase()).bytes());
        for line in String::from_utf8(sections)?.lines() {
            page.extend(if line.starts_with(".SH") { ".PP" } else { line }.bytes().chain([b'\n']));
        }
    }

    let mut roff = Roff::new();
    roff.control("SH", ["EXIT STATUS"]).text([roman(EXIT_STATUS)]);
    roff.control("SH", ["ENVIRONMENT"]);
    for (name, effect) in ENVIRONMENT {
        roff.control("TP", []).text([bold(name)]).text([roman(effect)]);
    }
    roff.control("SH", ["EXAMPLES"]).control("nf", []);
    for line in EXAMPLES.lines() {
        roff.text([roman(line)]);
    }
    roff.control("fi", []).control("SH", ["SEE ALSO"]).text([roman(SEE_ALSO)]);
    roff.to_writer(&mut page)?;
    print(page)
}

fn synopsis(command: &clap::Command) -> Vec<Inline> {
    let shown = command.get_arguments().filter(|arg| !arg.is_hide_set() && arg.get_id() != "help");
    let (names, options): (Vec<&Arg>, Vec<&Arg>) = shown.partition(|arg| arg.is_positional());
    let mut line = vec![bold(format!("arith {}", command.get_name()))];
    for option in options {
        let long = || format!("--{}", option.get_long().unwrap_or_default());
        let name = option.get_short().map_or_else(long, |short| format!("-{short}"));
        line.extend([roman(" ["), bold(name)]);
        if option.get_action().takes_values() {
            let value = option.get_value_names().and_then(<[_]>::first);
            line.extend([roman(" "), italic(value.map_or("VALUE", |name| name.as_str()))]);
        }
        line.push(roman("]"));
    }
    line.extend(names.iter().flat_map(|name| [roman(" "), italic(name.to_string())]));
    line
}
