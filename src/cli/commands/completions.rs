//! `arith completions`.

use std::collections::BTreeSet;

use anyhow::Result;
use clap::CommandFactory;
use clap::builder::Resettable;
use clap_complete::Shell;

use crate::cli::args::Cli;
use crate::cli::messages::print;

/// The generated bash function offers only flags where a file belongs, and splits names at spaces.
const BASH_FILES: &str = r#"
_arith() {
    local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} name
    case "$COMP_CWORD ${COMP_WORDS[1]}" in
        "1 "* | *" explain" | *" completions" | *" man" | *" help") name=no ;;
    esac
    case $previous in
        --svg | --file | --against) name= ;;
        VALUED) name=no ;;
    esac
    if [[ $name || $word == -* ]]; then
        _arith_words "$1" "$word" "$previous"
        return
    fi
    compopt -o filenames 2>/dev/null
    COMPREPLY=()
    while IFS= read -r name; do COMPREPLY+=("$name"); done < <(compgen -f -- "$word")
}
"#;

pub fn execute(shell: Shell) -> Result<()> {
    let mut command = without_hidden_flags(&Cli::command());
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "arith", &mut script);
    if shell != Shell::Bash {
        return print(script);
    }
    let options = || command.get_subcommands().flat_map(clap::Command::get_opts);
    let valued = || options().filter(|option| option.get_action().takes_values());
    let shorts = valued().filter_map(|option| Some(format!("-{}", option.get_short()?)));
    let longs = valued().filter_map(|option| Some(format!("--{}", option.get_long()?)));
    let valued = Vec::from_iter(BTreeSet::from_iter(shorts.chain(longs)));
    let generated = String::from_utf8(script)?.replacen("_arith()", "_arith_words()", 1);
    print(generated + &BASH_FILES.replace("VALUED", &valued.join(" | ")))
}

/// The generators offer hidden flags too.
fn without_hidden_flags(command: &clap::Command) -> clap::Command {
    let shown = command.get_arguments().filter(|arg| arg.is_positional() || !arg.is_hide_set());
    clap::Command::new(command.get_name().to_owned())
        .visible_aliases(command.get_visible_aliases().map(str::to_owned))
        .about(command.get_about().cloned().unwrap_or_default())
        .args(shown)
        .subcommands(command.get_subcommands().map(without_hidden_flags))
        .version(Resettable::from(command.get_version().map(|it| it.to_owned().into())))
}
