//! Timing work, so that choices follow the processor at hand. No byte depends on a time.

/// What is being timed. A test plays a processor by giving each a time of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(
    not(any(test, feature = "fuzzing")),
    allow(dead_code, reason = "only a played clock asks")
)]
pub enum Task {
    /// The classic decoder for one stream, which tells how many symbols it made.
    Serial,
    /// Looking for anchors, which tells how many bytes it has looked at.
    Search,
    /// So many classic decoders in step, in scalar or in vector code. Each makes the same number.
    Scalar {
        lanes: usize,
    },
    Vector {
        lanes: usize,
    },
}

/// Does some work, which returns its number of steps. Returns the nanoseconds that it took.
pub type Clock = fn(Task, &mut dyn FnMut() -> usize) -> u64;

/// The time on the wall, so that waiting for a busy core counts too. On WebAssembly it stands
/// still.
pub fn real(_: Task, work: &mut dyn FnMut() -> usize) -> u64 {
    let began = cfg!(not(target_family = "wasm")).then(std::time::Instant::now);
    work();
    began.map_or(0, |began| began.elapsed().as_nanos() as u64)
}

/// A played processor, on which lanes always pay.
#[cfg(any(test, feature = "fuzzing"))]
pub fn fast_lanes(task: Task, work: &mut dyn FnMut() -> usize) -> u64 {
    let each = match task {
        Task::Serial => 100,
        Task::Search => 10,
        Task::Scalar { lanes } => 20 * lanes,
        Task::Vector { lanes } => 40 + 10 * lanes,
    };
    (each * work()) as u64
}
