//! The progress bar.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

/// Work that ends sooner shows no bar.
const DELAY: Duration = Duration::from_millis(500);

/// Follows the reading of an input, and clears itself from the screen when dropped.
pub struct Progress {
    bar: ProgressBar,
    passes: u64,
    read: u64,
    appears_at: Option<Instant>,
}

impl Progress {
    pub fn new(len: Option<u64>, passes: u64, quiet: bool) -> Self {
        let template = match len {
            Some(_) => "{wide_bar} {percent:>3}% {decimal_bytes_per_sec:>12}, {eta} left",
            None => "{spinner} {decimal_bytes} read, {decimal_bytes_per_sec}",
        };
        let bar = ProgressBar::with_draw_target(len, ProgressDrawTarget::hidden())
            .with_style(
                ProgressStyle::with_template(template).expect("the templates are well formed"),
            )
            .with_finish(ProgressFinish::AndClear);
        let appears_at = (!quiet && io::stderr().is_terminal()).then(|| Instant::now() + DELAY);
        Self { bar, passes, read: 0, appears_at }
    }

    pub fn advance(&mut self, count: u64) {
        if self.appears_at.take_if(|time| *time <= Instant::now()).is_some() {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.read += count;
        self.bar.set_position(self.read / self.passes);
    }
}
