//! The progress bar.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use terminal_size::{Width, terminal_size_of};

use super::{cleanup, signals};

/// Work that ends sooner shows no bar.
const DELAY: Duration = Duration::from_millis(500);
const FRAME: Duration = Duration::from_millis(100);
const BAR_COLUMNS: usize = 30;

/// Follows the reading of an input, and clears itself from the screen when dropped.
///
/// A separate thread draws the bar, so that the bar moves while the program is busy or waiting.
#[derive(Default)]
pub struct Progress {
    read: Arc<AtomicU64>,
    /// Dropping the sender stops the thread.
    painter: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    /// For `passes` readings of `len` bytes. The bar stays hidden unless standard error is a
    /// terminal.
    pub fn new(len: Option<u64>, passes: u64) -> Self {
        if !io::stderr().is_terminal() {
            return Self::default();
        }
        let read = Arc::new(AtomicU64::new(0));
        let (stop, stopped) = mpsc::channel();
        let counter = Arc::clone(&read);
        let began = Instant::now();
        let painter = thread::Builder::new().stack_size(64 << 10).spawn(move || {
            let mut pause = DELAY;
            while stopped.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                draw(&line(counter.load(Ordering::Relaxed) / passes, len, began.elapsed()));
                pause = FRAME;
            }
            cleanup::traces().erase_bar();
        });
        Self { read, painter: painter.ok().map(|painter| (stop, painter)) }
    }

    pub fn advance(&self, count: usize) {
        self.read.fetch_add(count as u64, Ordering::Relaxed);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, painter)) = self.painter.take() {
            drop(stop);
            let _ = painter.join();
        }
    }
}

fn line(read: u64, len: Option<u64>, time: Duration) -> String {
    let megabytes = read as f64 / 1e6;
    let seconds = time.as_secs_f64();
    let pace = format!("in {seconds:.1} s, {:.1} MB/s", megabytes / seconds);
    let Some(len) = len else { return format!("{megabytes:.1} MB read {pace}") };
    let part = (read as f64 / len as f64).min(1.0);
    let bar = "#".repeat((part * BAR_COLUMNS as f64) as usize);
    format!("[{bar:BAR_COLUMNS$}] {:3.0}% read {pace}", (100.0 * part).floor())
}

/// Leaves the cursor at the start of the line, so that the echo of Ctrl-C cannot wrap the line.
fn draw(line: &str) {
    if !signals::in_foreground() {
        return;
    }
    cleanup::defer_signals();
    let room = terminal_size_of(io::stderr()).map_or(80, |(Width(width), _)| usize::from(width));
    let mut traces = cleanup::traces();
    let columns = line.len().max(traces.columns).min(room.saturating_sub(1));
    traces.columns = columns;
    let _ = io::stderr().write_all(format!("\r{line:columns$.columns$}\r").as_bytes());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines() {
        let line = |len| line(5_000_000, len, Duration::from_secs(2));
        assert_eq!(line(None), "5.0 MB read in 2.0 s, 2.5 MB/s");
        assert!(line(Some(50_000_000)).starts_with(&format!("[###{:27}]  10% read", "")));
        assert!(line(Some(1)).contains("#] 100% read"));
    }
}
