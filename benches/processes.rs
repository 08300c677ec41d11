//! Times whole processes on real files, and prints the tables of the docs.
//!
//! `cargo bench --bench processes -- FILE... NAME=COMPRESS,EXPAND...`
//!
//! Each command is given a file's name and must write to standard output; `{}` places the name. The
//! word `arith` stands for this build, and leading `KEY=value` words set the environment. All the
//! commands take turns, so that a busy machine slows them alike, and each figure is a median.

use std::fs::File;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

/// Rounds go on for this long, within these counts.
const TIME: Duration = Duration::from_secs(3);
const ROUNDS: std::ops::Range<usize> = 3..51;

/// Runs `line` on `input`, and returns the seconds that it took.
fn run(line: &str, input: &Path, output: Stdio) -> Result<f64> {
    let line = if line.contains("{}") { line.to_owned() } else { format!("{line} {{}}") };
    let (settings, words): (Vec<&str>, Vec<&str>) =
        line.split(' ').partition(|word| word.contains('='));
    let mut command =
        Command::new(if words[0] == "arith" { env!("CARGO_BIN_EXE_arith") } else { words[0] });
    command.args(
        words[1..].iter().map(|&word| if word == "{}" { input.as_os_str() } else { word.as_ref() }),
    );
    command.envs(settings.iter().filter_map(|setting| setting.split_once('='))).stdout(output);
    let began = Instant::now();
    ensure!(command.status().context(line.clone())?.success(), "{line} failed");
    Ok(began.elapsed().as_secs_f64())
}

/// For each tool: the compressed size, and the MB/s to compress and to expand.
fn measure(file: &Path, tools: &[[&str; 3]]) -> Result<Vec<[f64; 3]>> {
    let scratch = tempfile::tempdir()?;
    let packed = |tool: usize| scratch.path().join(tool.to_string());
    for (tool, [_, compress, _]) in tools.iter().enumerate() {
        run(compress, file, File::create(packed(tool))?.into())?;
    }
    let mut times = vec![[Vec::new(), Vec::new()]; tools.len()];
    let began = Instant::now();
    for _ in (0..ROUNDS.end).take_while(|&round| round < ROUNDS.start || began.elapsed() < TIME) {
        for (tool, [_, compress, expand]) in tools.iter().enumerate() {
            times[tool][0].push(run(compress, file, Stdio::null())?);
            times[tool][1].push(run(expand, &packed(tool), Stdio::null())?);
        }
    }
    let megabytes = file.metadata()?.len() as f64 / 1e6;
    let speed = |mut times: Vec<f64>| {
        times.sort_by(f64::total_cmp);
        megabytes / times[times.len() / 2]
    };
    let figures = times.into_iter().enumerate().map(|(tool, [compress, expand])| {
        Ok([packed(tool).metadata()?.len() as f64, speed(compress), speed(expand)])
    });
    figures.collect()
}

fn main() -> Result<()> {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let (tools, files): (Vec<&String>, Vec<&String>) =
        arguments.iter().partition(|word| word.contains('='));
    let tools = tools.iter().map(|tool| {
        let (name, commands) = tool.split_once('=')?;
        commands.split_once(',').map(|(compress, expand)| [name, compress, expand])
    });
    let tools: Vec<[&str; 3]> =
        tools.collect::<Option<_>>().context("write NAME=COMPRESS,EXPAND")?;
    let rows: Vec<_> =
        files.iter().map(|file| measure(Path::new(file), &tools)).collect::<Result<_>>()?;

    for (column, title) in ["Bytes", "Compress, MB/s", "Expand, MB/s"].into_iter().enumerate() {
        let names: String = tools.iter().map(|[name, ..]| format!(" {name} |")).collect();
        println!("\n| {title} | MB |{names}\n|---|--:|{}", "--:|".repeat(tools.len()));
        for (file, row) in files.iter().map(Path::new).zip(&rows) {
            let cell = |figures: &[f64; 3]| {
                format!(" {:.*} |", usize::from(figures[column] < 10.0), figures[column])
            };
            let name = file.file_name().unwrap_or_default();
            let megabytes = file.metadata()?.len() as f64 / 1e6;
            let places = if megabytes < 0.1 { 3 } else { 2 * usize::from(megabytes < 2.0) };
            println!(
                "| `{}` | {megabytes:.places$} |{}",
                name.display(),
                row.iter().map(cell).collect::<String>()
            );
        }
    }
    Ok(())
}
