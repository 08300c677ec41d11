//! Subcommands and flags. The help, the man page and the completions all come from here.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

const EXAMPLES: &str = "\
Examples:
  arith compress book.txt book.arith       Compress a file
  arith expand book.arith book.txt         Get it back
  producer | arith compress > data.arith   Work in a pipe
  arith compress --format framed in out    Faster, smaller, checksummed
  arith test *.arith                       Check files
  tar -I 'arith compress' -cf a.tar.arith dir

Exit status: 0 on success, 1 on failure, 2 on bad usage.";

/// Compress and expand with arithmetic coding, in the file format of Mark Nelson's 1991 ARITH.C
#[derive(Parser)]
#[command(name = "arith", version, after_help = EXAMPLES, args_override_self = true, max_term_width = 100)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compress IN to OUT
    Compress {
        #[command(flatten)]
        paths: Paths,
        /// The format to write
        #[arg(long, value_enum, default_value_t = Format::Classic)]
        format: Format,
        /// Expand instead, as `tar -I` expects
        #[arg(short, long)]
        decompress: bool,
        #[command(flatten)]
        flags: Flags,
    },
    /// Expand IN, in either format, to OUT
    Expand {
        #[command(flatten)]
        paths: Paths,
        #[command(flatten)]
        flags: Flags,
    },
    /// Check compressed files without writing anything
    Test {
        /// The files to check; - is standard input
        #[arg(value_name = "FILE", default_value = "-")]
        files: Vec<PathBuf>,
        #[command(flatten)]
        flags: Flags,
    },
    /// Print a completion script for a shell
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
    /// Print the manual page, in roff
    Man,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    /// Exactly what ARITH.C writes
    Classic,
    /// One pass, checksummed, smaller and faster; ARITH.C cannot read it
    Framed,
}

#[derive(Args)]
pub struct Paths {
    /// The file to read, which is never changed; - is standard input
    #[arg(value_name = "IN", default_value = "-")]
    pub input: PathBuf,
    /// The file to write, whole or not at all; - is standard output
    #[arg(value_name = "OUT", default_value = "-")]
    pub output: PathBuf,
    /// Refuse to replace an existing OUT
    #[arg(short, long)]
    pub no_clobber: bool,
}

#[derive(Args)]
pub struct Flags {
    /// Use at most N worker threads; 0 is one for each core
    #[arg(short = 'T', long, value_name = "N", default_value_t = 0)]
    pub threads: usize,
    /// Expand as ARITH.C does: up to the first end symbol, checking nothing after it
    #[arg(long)]
    pub lenient: bool,
    /// Allow compressed data to or from a terminal
    #[arg(short, long)]
    pub force: bool,
    /// Print sizes, ratio, bits per byte and speed
    #[arg(short, long)]
    pub verbose: bool,
    /// Show no progress bar
    #[arg(short, long)]
    pub quiet: bool,
}

impl Flags {
    pub fn options(&self) -> arith::Options {
        arith::Options::new().threads(self.threads).lenient(self.lenient)
    }
}
