//! Bare `arith`, `arith completions` and `arith man`.

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::args::Cli;
use super::messages::print;

pub fn help() -> Result<()> {
    print(Cli::command().render_help().to_string())
}

pub fn completions(shell: Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "arith", &mut script);
    print(script)
}

/// Prints one page for everything, with a section for each subcommand.
pub fn man() -> Result<()> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let mut page = Vec::new();
    let man = Man::new(command.clone());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    man.render_options_section(&mut page)?;
    for subcommand in command.get_subcommands() {
        let man = Man::new(subcommand.clone());
        let mut sections = Vec::new();
        man.render_synopsis_section(&mut sections)?;
        man.render_description_section(&mut sections)?;
        man.render_options_section(&mut sections)?;
        page.extend(format!(".SH \"ARITH {}\"\n", subcommand.get_name().to_uppercase()).bytes());
        for line in String::from_utf8(sections)?.lines() {
            page.extend(if line.starts_with(".SH") { ".PP" } else { line }.bytes().chain([b'\n']));
        }
    }
    let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let examples =
        examples.trim_start_matches("Examples:\n").replace('-', "\\-").replace('\'', "\\(aq");
    page.extend(format!(".SH EXAMPLES\n.nf\n{examples}\n.fi\n").bytes());
    print(page)
}
