//! The adaptive model under a textbook decoder, beside one that scans its counts.
//!
//! `cargo bench --bench adaptive -- FILE`

use std::time::Instant;

use anyhow::{Context, Result, ensure};
use arith::coder::{AdaptiveModel, Coder, Model, Order, Rule, Share};

#[derive(Clone)]
struct Scanning([u64; 256]);

impl Model for Scanning {
    type Symbol = u8;

    fn total(&self) -> u64 {
        self.0.iter().sum()
    }

    fn share(&self, &byte: &u8) -> Option<Share> {
        let low = self.0[..byte.into()].iter().sum();
        Some(Share { low, high: low + self.0[usize::from(byte)], total: self.total() })
    }

    fn find(&self, target: u64) -> Option<u8> {
        let mut high = 0;
        (0..=255).find(|&byte| {
            high += self.0[usize::from(byte)];
            target < high
        })
    }

    fn update(&mut self, &byte: &u8) {
        self.0[usize::from(byte)] += 1;
    }
}

/// The MB/s of decoding.
fn speed(mut model: impl Model<Symbol = u8> + Clone, data: &[u8]) -> Result<f64> {
    let coder = Coder::new(Rule::Witten, 32)?;
    let bits = coder.encode(&mut model.clone(), data.iter().copied())?;
    let began = Instant::now();
    ensure!(coder.decode(&mut model, bits.iter(), data.len())? == data, "the data changed");
    Ok(data.len() as f64 / 1e6 / began.elapsed().as_secs_f64())
}

fn main() -> Result<()> {
    let name = std::env::args().skip(1).find(|word| word != "--bench").context("name a file")?;
    let data = std::fs::read(name)?;
    let model = AdaptiveModel::new((0..=255).map(|byte| (byte, 1)), Order::FirstAtBottom)?;
    let tree = speed(model, &data)?;
    let scan = speed(Scanning([1; 256]), &data)?;
    println!("AdaptiveModel decodes {tree:.1} MB/s, {:.1} times as fast as a scan", tree / scan);
    Ok(())
}
