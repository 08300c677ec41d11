//! Measures how many single flipped bits each format lets pass.
//!
//! `cargo bench --bench flips -- FILE...` uses the start of each file, at four lengths. Each cell
//! has the flips after which expanding succeeds, and those after which it does so without a
//! warning.

use anyhow::{Context, Result};
use arith::{Format, Options};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const FLIPS: usize = 3000;
const SAMPLES: [usize; 4] = [4 << 10, 64 << 10, 256 << 10, 2 << 20];

#[derive(Default)]
struct Missed {
    succeeding: usize,
    silent: usize,
}

fn missed(data: &[u8], format: Format) -> Result<Missed> {
    let mut packed = Options::new().format(format).compress_to_vec(data)?;
    let mut rng = StdRng::seed_from_u64(1991);
    let mut missed = Missed::default();
    for _ in 0..FLIPS {
        let offset = rng.random_range(0..packed.len());
        let mask = 1 << rng.random_range(0..8);
        packed[offset] ^= mask;
        if let Ok(summary) = Options::new().threads(1).expand(&packed[..], std::io::sink()) {
            missed.succeeding += 1;
            missed.silent += usize::from(!summary.has_other_weights);
        }
        packed[offset] ^= mask;
    }
    Ok(missed)
}

fn main() -> Result<()> {
    let percent = |count: usize| 100.0 * count as f64 / FLIPS as f64;
    for name in std::env::args().skip(1).filter(|argument| argument != "--bench") {
        let data = std::fs::read(&name).context(name.clone())?;
        for format in [Format::Classic, Format::Framed] {
            print!("{name}, {format:?}:");
            for len in SAMPLES {
                let Missed { succeeding, silent } = missed(&data[..len.min(data.len())], format)?;
                print!("  {:.1}% {:.1}%", percent(succeeding), percent(silent));
            }
            println!();
        }
    }
    Ok(())
}
