//! Times library calls on 100 bytes against the reference.

use std::hint::black_box;
use std::time::Instant;

use arith::reference;

/// The best of many short rounds, in microseconds a call.
fn time<T>(work: impl Fn() -> T) -> f64 {
    let round = |_| {
        let began = Instant::now();
        (0..200).for_each(|_| drop(black_box(work())));
        began.elapsed().as_secs_f64() * 1e6 / 200.0
    };
    (0..200).map(round).fold(f64::INFINITY, f64::min)
}

fn main() {
    let data = black_box(&include_bytes!("../LICENSE")[100..200]);
    let packed = reference::compress(data);
    for (name, ours, plain) in [
        (
            "compress",
            time(|| arith::compress(data, Vec::new())),
            time(|| reference::compress(data)),
        ),
        (
            "expand",
            time(|| arith::expand(&packed[..], Vec::new())),
            time(|| reference::expand(&packed)),
        ),
    ] {
        println!("{name}: {ours:.1} us, {:.2} times the reference's {plain:.1}", ours / plain);
    }
}
