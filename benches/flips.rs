//! Measures how many single flipped bits each format lets pass.
//!
//! `cargo bench --bench flips -- FILE...` uses the start of each file, at up to five lengths. Each
//! cell has the share of flips after which expanding succeeds.

use anyhow::{Context, Result};
use arith::{Format, Options};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const FLIPS: usize = 3000;
const SAMPLES: [usize; 5] = [4 << 10, 64 << 10, 256 << 10, 2 << 20, 24_000_000];

fn missed(data: &[u8], format: Format) -> Result<usize> {
    let mut packed = Options::new().format(format).compress_to_vec(data)?;
    let mut rng = StdRng::seed_from_u64(1991);
    let mut missed = 0;
    for _ in 0..FLIPS {
        let offset = rng.random_range(0..packed.len());
        let mask = 1 << rng.random_range(0..8);
        packed[offset] ^= mask;
        missed += usize::from(arith::expand(&packed[..], std::io::sink()).is_ok());
        packed[offset] ^= mask;
    }
    Ok(missed)
}

fn main() -> Result<()> {
    for name in std::env::args().skip(1).filter(|argument| argument != "--bench") {
        let data = std::fs::read(&name).context(name.clone())?;
        let mut lengths = Vec::from(SAMPLES.map(|len| len.min(data.len())));
        lengths.dedup();
        for format in [Format::Classic, Format::Framed] {
            print!("{name}, {format:?}:");
            for &len in &lengths {
                let percent = 100.0 * missed(&data[..len], format)? as f64 / FLIPS as f64;
                print!("  {percent:.1}% of {len} bytes");
            }
            println!();
        }
    }
    Ok(())
}
