//! The progress bar.
//!
//! A write to a terminal can block for good, as after Ctrl-S. So only the bar's own thread writes,
//! it holds no lock that a signal needs, and nobody waits long for it.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::cleanup::{self, Painter};
use super::signals;

/// Work that ends sooner shows no bar.
const DELAY: Duration = Duration::from_millis(500);
const FRAME: Duration = Duration::from_millis(100);
const WITH_A_LENGTH: &str = "[{wide_bar}] {percent:>3}% read in {elapsed}, {decimal_bytes_per_sec}";
const WITHOUT_A_LENGTH: &str = "{decimal_bytes} read in {elapsed}, {decimal_bytes_per_sec}";

/// Follows the reading of an input, and clears itself from the screen when dropped.
#[derive(Default)]
pub struct Progress {
    read: Option<Arc<AtomicU64>>,
}

impl Progress {
    /// For `passes` readings of `len` bytes. The bar stays hidden unless standard error is a
    /// terminal.
    pub fn new(len: Option<u64>, passes: u64) -> Self {
        if !io::stderr().is_terminal() {
            return Self::default();
        }
        let read = Arc::new(AtomicU64::new(0));
        let counter = Arc::clone(&read);
        let (stop, stopped) = mpsc::channel();
        let (working, ended) = mpsc::channel();
        let _ = thread::Builder::new().stack_size(256 << 10).spawn(move || {
            paint(len, || counter.load(Ordering::Relaxed) / passes, &stopped);
            drop(working);
        });
        cleanup::traces().painter = Some(Painter { stop, ended });
        Self { read: Some(read) }
    }

    pub fn advance(&self, count: usize) {
        self.read.iter().for_each(|read| _ = read.fetch_add(count as u64, Ordering::Relaxed));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.read.is_some() {
            cleanup::traces().erase_bar();
        }
    }
}

/// Draws the `position` until the work has `stopped`, but never for a job in the background.
fn paint(len: Option<u64>, position: impl Fn() -> u64, stopped: &Receiver<()>) {
    let template = if len.is_some() { WITH_A_LENGTH } else { WITHOUT_A_LENGTH };
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    let bar = ProgressBar::with_draw_target(len, ProgressDrawTarget::stderr());
    bar.set_style(style.progress_chars("# "));
    let mut pause = DELAY;
    while stopped.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
        pause = FRAME;
        if signals::in_foreground() && !bar.is_hidden() {
            cleanup::defer_signals();
            bar.set_position(position());
            // At the end of the line, the echo of Ctrl-C would wrap it, and the bar would stay.
            let _ = io::stderr().write_all(b"\r");
        }
    }
    if !signals::in_foreground() {
        bar.set_draw_target(ProgressDrawTarget::hidden());
    }
    bar.finish_and_clear();
}
