//! Times the tuned coders against the reference, in memory.
//!
//! `cargo bench` uses a built-in input; `cargo bench -- FILE...` uses yours.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use arith::{Format, Options, reference};
use rand::distr::weighted::WeightedIndex;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const RUNS: usize = 3;
const BUILT_IN_LEN: usize = 32_000_000;

/// Seeded bytes whose odds fall off as Zipf's law has them.
fn built_in() -> Result<Vec<u8>> {
    let odds = WeightedIndex::new((1..=256).map(|rank| 1.0 / f64::from(rank)))?;
    Ok(StdRng::seed_from_u64(1991)
        .sample_iter(odds)
        .take(BUILT_IN_LEN)
        .map(|rank| rank as u8)
        .collect())
}

/// The best time of `work` in seconds. It leaves its result in `output`.
fn time(
    output: &mut Vec<u8>,
    work: impl Fn(&mut Vec<u8>) -> Result<(), arith::Error>,
) -> Result<f64> {
    (0..RUNS).try_fold(f64::INFINITY, |best, _| {
        output.clear();
        let began = Instant::now();
        work(output)?;
        Ok(best.min(began.elapsed().as_secs_f64()))
    })
}

fn measure(name: &str, data: &[u8]) -> Result<()> {
    let mut packed = Vec::new();
    let mut back = Vec::new();
    let plain = [
        time(&mut packed, |output| {
            *output = reference::compress(data);
            Ok(())
        })?,
        time(&mut back, |output| reference::expand(&packed).map(|data| *output = data))?,
    ];
    let row = |label: &str, size: usize, seconds: [f64; 2]| {
        let cell = |way: usize| {
            format!(
                "{:6.0} MB/s {:5.1}x",
                data.len() as f64 / 1e6 / seconds[way],
                plain[way] / seconds[way]
            )
        };
        println!("{label:20} {size:11} {} {}", cell(0), cell(1));
    };
    println!(
        "{name}, {} bytes\n{:20} {:>11} {:>18} {:>18}",
        data.len(),
        "",
        "size",
        "compress",
        "expand"
    );
    row("reference", packed.len(), plain);

    let framed = Options::new().format(Format::Framed);
    let contenders = [
        ("classic, one thread", Options::new().threads(1)),
        ("classic, all cores", Options::new()),
        ("framed, one thread", framed.clone().threads(1)),
        ("framed, all cores", framed),
    ];
    for (label, options) in contenders {
        let seconds = [
            time(&mut packed, |output| {
                options.compress_seekable(std::io::Cursor::new(data), output).map(drop)
            })?,
            time(&mut back, |output| options.expand(&packed[..], output).map(drop))?,
        ];
        ensure!(back == data, "{label}: the round trip changed the data");
        row(label, packed.len(), seconds);
    }
    Ok(())
}

fn main() -> Result<()> {
    let files: Vec<PathBuf> = std::env::args_os()
        .skip(1)
        .filter(|argument| argument != "--bench")
        .map(Into::into)
        .collect();
    if files.is_empty() {
        return measure("built-in input", &built_in()?);
    }
    files.iter().try_for_each(|path| {
        let name = path.display().to_string();
        measure(&name, &std::fs::read(path).context(name.clone())?)
    })
}
