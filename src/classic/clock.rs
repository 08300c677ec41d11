//! Timing work, so that choices follow the processor at hand. No byte depends on a time.

/// What is being timed. A test plays a processor by giving each task a time of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(
    not(any(test, feature = "fuzzing")),
    allow(dead_code, reason = "only a played clock asks")
)]
pub enum Timed {
    /// The classic decoder for one stream, which tells how many symbols it made.
    Serial,
    /// So many classic decoders in step, in scalar or in vector code. Each makes the same number of
    /// symbols.
    Scalar {
        lanes: usize,
    },
    Vector {
        lanes: usize,
    },
}

/// Does some work, which returns its number of steps. Returns the nanoseconds that the work took.
pub type Clock = fn(Timed, &mut dyn FnMut() -> usize) -> u64;

/// The time on the wall, so that waiting for a busy core counts too. On WebAssembly this clock
/// stands still.
pub fn real(_: Timed, work: &mut dyn FnMut() -> usize) -> u64 {
    let began = cfg!(not(target_family = "wasm")).then(std::time::Instant::now);
    work();
    began.map_or(0, |began| began.elapsed().as_nanos() as u64)
}

/// The time that the serial decoder has taken for its symbols.
#[derive(Default)]
pub struct Stopwatch {
    nanoseconds: f64,
    symbols: f64,
}

impl Stopwatch {
    /// Times `decode`, which returns how many symbols it made.
    pub fn time(&mut self, clock: Clock, mut decode: impl FnMut() -> usize) -> usize {
        let mut symbols = 0;
        let nanoseconds = clock(Timed::Serial, &mut || {
            symbols = decode();
            symbols
        });
        // A thread that was put aside must not make the lanes look good.
        let most = if self.mean() > 0.0 { 4.0 * self.mean() * symbols as f64 } else { f64::MAX };
        self.nanoseconds += most.min(nanoseconds as f64);
        self.symbols += symbols as f64;
        symbols
    }

    /// The nanoseconds of one symbol.
    pub fn mean(&self) -> f64 {
        self.nanoseconds / self.symbols.max(1.0)
    }
}

/// A played processor, on which lanes always pay.
#[cfg(any(test, feature = "fuzzing"))]
pub fn fast_lanes(task: Timed, work: &mut dyn FnMut() -> usize) -> u64 {
    let each = match task {
        Timed::Serial => 100,
        Timed::Scalar { lanes } => 20 * lanes,
        Timed::Vector { lanes } => 40 + 10 * lanes,
    };
    (each * work()) as u64
}
