//! The `arith` command.

mod cli;

fn main() -> std::process::ExitCode {
    cli::execute()
}
