//! Measures how many single flipped bits each format lets pass.
//!
//! `cargo bench --bench flips -- FILE...` uses the start of each file, at three lengths.

use anyhow::{Context, Result};
use arith::{Format, Options};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const FLIPS: usize = 3000;
const SAMPLES: [usize; 3] = [4 << 10, 64 << 10, 256 << 10];

/// The percentage of flips after which expanding succeeds.
fn missed(data: &[u8], format: Format) -> Result<f64> {
    let (mut packed, mut rng) = (Vec::new(), StdRng::seed_from_u64(1991));
    Options::new().format(format).compress(data, &mut packed)?;
    let missed = (0..FLIPS).filter(|_| {
        let mut damaged = packed.clone();
        damaged[rng.random_range(0..packed.len())] ^= 1 << rng.random_range(0..8);
        arith::expand(&damaged[..], std::io::sink()).is_ok()
    });
    Ok(100.0 * missed.count() as f64 / FLIPS as f64)
}

fn main() -> Result<()> {
    for name in std::env::args().skip(1).filter(|argument| argument != "--bench") {
        let data = std::fs::read(&name).context(name.clone())?;
        for format in [Format::Classic, Format::Framed] {
            print!("{name}, {format:?}: missed");
            for len in SAMPLES {
                print!(" {:5.1}%", missed(&data[..len.min(data.len())], format)?);
            }
            println!();
        }
    }
    Ok(())
}
