//! Subcommands and flags. The help, the man page and the completions all come from here.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Arg, Args, Parser, Subcommand, ValueEnum};

use super::explain::counts::GivenCounts;
use super::explain::example::MAX_TEXT;
use super::workers;

pub const EXAMPLES: &str = "  arith compress book.txt book.arith         Compress a file
  arith expand book.arith book.txt           Get it back
  arith compress -m *.txt                    Write NAME.arith for each file
  arith compress -r dir                      The same for all files below a folder
  producer | arith compress > data.arith     Work in a pipe
  arith compress --format framed in out      The fastest format, with checksums
  arith compress --best in out               The smallest, with checksums
  arith compress --format numeric in out     For columns of numbers, weights and grids
  arith compress --dtype float64 in out      The same, where you know their type
  arith test *.arith                         Check files
  arith recover bad.arith out                Rescue what is left of a damaged one
  arith explain \"BILL GATES\"                 Watch the method at work
  tar -I 'arith --best' -cf a.tar.arith dir  Archive a directory, with checksums";

pub const AS_A_FILTER: &str = "\
With no command, arith is a filter: it compresses standard input to standard output, and takes
the options of compress. With -d it expands, with -t it tests, and with -l it lists.";

pub const EXIT_STATUS: &str = "0 on success, 1 on failure, 2 on bad usage.";

fn after_help() -> String {
    format!("Examples:\n{EXAMPLES}\n\n{AS_A_FILTER}\n\nExit status: {EXIT_STATUS}")
}

/// Compress and expand with arithmetic coding, in the file format of Mark Nelson's 1991 ARITH.C
#[derive(Parser)]
#[command(name = "arith", version, after_help = after_help(), args_override_self = true, max_term_width = 100)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
}

/// Hides the flags that do nothing for a command. `parse.rs` refuses those, unless gzip's users
/// type them, or `tar -I` passes them in both directions.
fn hide(idle: &[&str]) -> impl Fn(Arg) -> Arg {
    move |arg| if idle.contains(&arg.get_id().as_str()) { arg.hide(true) } else { arg }
}

fn reword(id: &'static str, help: &'static str) -> impl Fn(Arg) -> Arg {
    move |arg| if arg.get_id() == id { arg.help(help) } else { arg }
}

const FORCE_WITHOUT_OUT: &str = "Allow compressed data from a terminal";
const STRICT_RECOVERY: &str = "Write no OUT if a classic stream's data does not match its weights";

#[derive(Subcommand)]
pub enum Command {
    /// Compress IN to OUT
    #[command(mut_args(hide(&["keep", "lenient", "strict", "max_size", "offset", "length"])))]
    Compress {
        #[command(flatten)]
        conversion: Conversion,
        #[command(flatten)]
        packing: PackingFlags,
        #[command(flatten)]
        range: Range,
        /// Compress, which is the default
        #[arg(short = 'z', long, overrides_with = "decompress")]
        compress: bool,
        /// Expand instead, with the options of expand, as `tar -I` expects
        #[arg(short, long)]
        decompress: bool,
    },
    /// Expand IN, in any format, to OUT
    #[command(visible_aliases = ["decompress", "uncompress"])]
    #[command(mut_args(hide(&["keep", "decompress"])))]
    Expand {
        #[command(flatten)]
        conversion: Conversion,
        #[command(flatten)]
        range: Range,
        /// Accepted, and has no further effect
        #[arg(short, long)]
        decompress: bool,
    },
    /// Get back what is left of a damaged IN; the status is 1 if anything may be lost
    #[command(mut_args(hide(&["keep", "lenient", "quiet", "recursive", "update"])))]
    #[command(mut_args(reword("strict", STRICT_RECOVERY)))]
    Recover(Conversion),
    /// Check compressed files without writing anything
    #[command(mut_args(reword("force", FORCE_WITHOUT_OUT)))]
    Test(Reading),
    /// List the sizes of compressed files; of framed ones it reads only the headers
    #[command(mut_args(reword("force", FORCE_WITHOUT_OUT)), mut_args(hide(&["verbose"])))]
    List {
        #[command(flatten)]
        reading: Reading,
        /// Print one JSON object for each file, on a line of its own
        #[arg(long)]
        json: bool,
    },
    /// Describe compressed files: format, sizes, entropy and the commonest bytes
    #[command(mut_args(reword("force", FORCE_WITHOUT_OUT)), mut_args(hide(&["verbose"])))]
    Info {
        /// The files to describe; - is standard input
        #[arg(value_name = "FILE", default_value = "-")]
        files: Vec<PathBuf>,
        /// Print one JSON object for each file, on a line of its own
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        flags: Flags,
    },
    /// Show how a short text is coded and decoded, step by step
    Explain(Explain),
    /// Print a completion script for a shell
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
    /// Print the manual page, in roff
    Man,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum FormatName {
    /// What ARITH.C writes, except where that would corrupt the file; no checksum
    Classic,
    /// The fastest, in one pass and with checksums; like classic, it removes no repeats
    Framed,
    /// The smallest wherever data repeats, with checksums; much slower
    Sorted,
    /// For arrays of numbers, such as columns of tables, model weights and grids; fast, with
    /// checksums
    Numeric,
}

/// The flags that only compressing heeds.
#[derive(Args, Clone, Default)]
pub struct PackingFlags {
    /// The format to write [default: classic]
    #[arg(long, value_enum)]
    format: Option<FormatName>,
    /// Short for --format framed
    #[arg(short = '1', long, overrides_with_all = ["format", "best"])]
    fast: bool,
    /// Short for --format sorted; so is any level from -2 up
    #[arg(short = '9', long, short_aliases = ['2', '3', '4', '5', '6', '7', '8'], overrides_with = "format")]
    best: bool,
    /// Propose a type for the numbers: float64, BF16, '>i4', '<i8,<f8,<u2' or a row such as
    /// '31<f8'. It implies --format numeric, unless --best is given
    #[arg(long, value_name = "TYPE")]
    pub dtype: Option<arith::Dtype>,
    /// Write smaller blocks: from 64K to 1M, or to 15M with --best
    #[arg(long, value_name = "SIZE", value_parser = |text: &str| size(text).map(in_memory))]
    pub block_size: Option<usize>,
    /// Write a block before its input has waited MS milliseconds; 0 is never. Not for the classic
    /// format
    #[arg(long, value_name = "MS")]
    flush_timeout: Option<u64>,
    /// Skip inputs whose names end in .arith, .gz, .zst or the like
    #[arg(long)]
    pub exclude_compressed: bool,
}

impl PackingFlags {
    pub fn format(&self) -> arith::Format {
        let default = if self.dtype.is_some() { FormatName::Numeric } else { FormatName::Classic };
        match self.format.unwrap_or(default) {
            _ if self.fast => arith::Format::Framed,
            _ if self.best => arith::Format::Sorted,
            FormatName::Classic => arith::Format::Classic,
            FormatName::Framed => arith::Format::Framed,
            FormatName::Numeric => arith::Format::Numeric,
            FormatName::Sorted => arith::Format::Sorted,
        }
    }

    pub fn flush_timeout(&self) -> Option<Duration> {
        self.flush_timeout.filter(|&time| time > 0).map(Duration::from_millis)
    }

    pub fn apply_to(&self, mut options: arith::Options) -> arith::Options {
        if let Some(dtype) = &self.dtype {
            options = options.dtype(dtype.clone());
        }
        if let Some(size) = self.block_size {
            options = options.block_size(size);
        }
        options.format(self.format())
    }
}

/// The part of the original data to expand.
#[derive(Args, Clone, Copy, Default)]
pub struct Range {
    /// Skip this many bytes of the original; a negative SIZE counts from the end
    #[arg(long, value_name = "SIZE", value_parser = offset, allow_hyphen_values = true)]
    pub offset: Option<Offset>,
    /// Write this many bytes at most
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub length: Option<u64>,
}

impl Range {
    pub fn is_given(self) -> bool {
        self.offset.is_some() || self.length.is_some()
    }
}

#[derive(Clone, Copy)]
pub enum Offset {
    FromStart(u64),
    FromEnd(u64),
}

fn offset(text: &str) -> Result<Offset, parse_size::Error> {
    match text.strip_prefix('-') {
        Some(distance) => size(distance).map(Offset::FromEnd),
        None => size(text).map(Offset::FromStart),
    }
}

/// A number of bytes, where K, M, G and T are powers of 1,024.
fn size(text: &str) -> Result<u64, parse_size::Error> {
    parse_size::Config::new().with_binary().parse_size(text)
}

fn in_memory(size: u64) -> usize {
    size.try_into().unwrap_or(usize::MAX)
}

#[derive(Args, Default)]
pub struct Conversion {
    /// The file to read, which is never changed; - or none is standard input
    #[arg(value_name = "IN")]
    pub input: Option<PathBuf>,
    /// The file to write, whole or not at all; - or none is standard output. Without -f, an OUT
    /// that holds other data is refused
    #[arg(value_name = "OUT")]
    pub output: Option<PathBuf>,
    #[arg(hide = true)]
    pub more: Vec<PathBuf>,
    /// Take every name as an input, and add or remove .arith
    #[arg(short, long)]
    pub multiple: bool,
    /// Work as -m on the files below each folder, and follow no link there
    #[arg(short, long)]
    pub recursive: bool,
    /// With -m or -r, skip an input whose output is up to date, and replace other outputs
    #[arg(long)]
    pub update: bool,
    /// Take every name as an input, and write all to standard output
    #[arg(short = 'c', long)]
    pub stdout: bool,
    /// Refuse any OUT that exists, even an empty one
    #[arg(short, long)]
    pub no_clobber: bool,
    /// Accepted, and has no effect: inputs are always kept
    #[arg(short, long)]
    pub keep: bool,
    #[command(flatten)]
    pub flags: Flags,
}

impl Conversion {
    /// Whether each output is named after its input.
    pub fn names_outputs(&self) -> bool {
        (self.multiple || self.recursive) && !self.stdout
    }

    pub fn names(&self) -> impl Iterator<Item = &Path> {
        self.input.iter().chain(&self.output).chain(&self.more).map(PathBuf::as_path)
    }
}

#[derive(Args, Default)]
pub struct Flags {
    /// Use at most N worker threads; 0 is one for each core
    #[arg(short = 'T', long, value_name = "N", default_value_t = 0)]
    pub threads: usize,
    /// Only warn of a classic stream's weights or ending, and ignore all that follows that stream,
    /// as ARITH.C does, or a row of framed ones
    #[arg(long)]
    pub lenient: bool,
    /// Under --lenient, make errors of the warnings
    #[arg(long)]
    pub strict: bool,
    /// Fail when an input expands to more than SIZE bytes; K, M, G and T are powers of 1024
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_size: Option<u64>,
    /// Replace an OUT that holds other data, and allow compressed data to or from a terminal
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
        arith::Options::new()
            .threads(self.threads)
            .thread_hook(workers::hook)
            .lenient(self.lenient)
            .strict(self.strict)
            .max_size(self.max_size.unwrap_or(u64::MAX))
    }
}

// The arguments of `test` and `list`. The hidden flags have no effect. They come along when a flag
// stands for the command, as in `arith -dt`.
#[derive(Args)]
pub struct Reading {
    /// The compressed files; - is standard input
    #[arg(value_name = "FILE", default_value = "-")]
    pub files: Vec<PathBuf>,
    /// Take the files below each folder whose names end in .arith
    #[arg(short, long)]
    pub recursive: bool,
    #[command(flatten)]
    pub flags: Flags,
    #[arg(short, long, hide = true)]
    test: bool,
    #[arg(short, long, hide = true)]
    list: bool,
    #[arg(short, long, hide = true)]
    decompress: bool,
    #[arg(short, long, hide = true)]
    keep: bool,
    #[arg(short = 'c', long, hide = true)]
    stdout: bool,
}

/// The flags of `explain` that pick another coder or model than the classic format has.
const NOT_CLASSIC: [&str; 7] = ["coder", "bits", "counts", "adaptive", "decode", "length", "svg"];

#[derive(Args)]
pub struct Explain {
    /// The text to code, of 256 characters at most
    #[arg(required_unless_present_any = ["decode", "file"])]
    pub text: Option<String>,
    /// The coder to show
    #[arg(long, value_enum, default_value_t = CoderName::Exact)]
    pub coder: CoderName,
    /// The register width of a binary coder, from 4 to 32 [default: 16; 31 for bodden]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(4..=32))]
    pub bits: Option<u32>,
    /// The model, such as A=9,end=1, in place of the text's own counts
    ///
    /// A symbol is one character, or space, tab, newline, U+XXXX or end (also EOF), in any letter
    /// case. The symbols are stacked in the order given. If end is among them, it follows the text.
    /// Probabilities such as A=0.5 or A=1/2 become the least whole counts.
    #[arg(long, value_name = "SYMBOL=COUNT,...", allow_hyphen_values = true)]
    pub counts: Option<GivenCounts>,
    /// Start every count at 1, or at --counts, and add 1 after each symbol
    #[arg(long)]
    pub adaptive: bool,
    /// Decode CODE in place of a text: a number such as 0.45 or 0b0111, or bits for a binary coder
    #[arg(long, value_name = "CODE", conflicts_with = "text", requires = "counts")]
    pub decode: Option<String>,
    /// With --decode, stop after N symbols; needed unless the model has an end symbol
    #[arg(long, value_name = "N", conflicts_with = "text", value_parser = clap::value_parser!(u16).range(1..=MAX_TEXT as i64))]
    pub length: Option<u16>,
    /// Follow the text into the file that compress writes, and label every byte
    #[arg(long, conflicts_with_all = NOT_CLASSIC)]
    pub classic: bool,
    /// As --classic, for the bytes of a file of any length; - is standard input
    #[arg(long, value_name = "IN", conflicts_with = "text", conflicts_with_all = NOT_CLASSIC)]
    pub file: Option<PathBuf>,
    /// As --classic, but print a row of numbers for each symbol, to diff against your own coder
    #[arg(long, conflicts_with_all = NOT_CLASSIC)]
    pub trace: bool,
    /// Compare THEIRS with the classic file, and explain the first difference; then the status is 1
    #[arg(long, value_name = "THEIRS", conflicts_with = "trace", conflicts_with_all = NOT_CLASSIC)]
    pub against: Option<PathBuf>,
    /// Also draw the exact intervals in an SVG file; - prints only the picture
    #[arg(long, value_name = "FILE")]
    pub svg: Option<PathBuf>,
    /// Replace an SVG file that holds other data
    #[arg(short, long, requires = "svg")]
    pub force: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum CoderName {
    /// Exact fractions
    Exact,
    /// Five-digit decimal registers
    Decimal,
    /// Binary registers, as in ARITH.C (1991)
    Nelson,
    /// Binary registers, as in Witten, Neal and Cleary (1987)
    Witten,
    /// Binary registers, as in Bodden, Clasen and Kneis (2007)
    Bodden,
}
