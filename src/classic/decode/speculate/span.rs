//! One job: a span of the input, decoded in lanes from anchor to anchor.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::lanes::Kernel;
use super::plan::Layout;
use super::seek;
use super::tile::{TILE, Tile};
use crate::classic::decode::serial::Cursor;
use crate::cpu::pool::Job;
use crate::cpu::simd::prefetch;
use crate::io::buffer::Buffer;
use crate::io::tape::Pages;

/// A decoder at `start` makes `bytes`, with no end symbol among them, and is then at `end`.
/// That is so whether or not `start` is true.
pub struct Run {
    pub start: Cursor,
    pub end: Cursor,
    /// Their place in the span's output.
    pub bytes: Range<usize>,
}

pub struct Span {
    pub kernel: Arc<Kernel>,
    pub stop: Arc<AtomicBool>,
    pub pages: Pages,
    pub bits: Range<u64>,
    pub layout: Layout,
    /// The true state at the start, if that is known.
    pub known: Option<Cursor>,
    /// Of `capacity` bytes, except in a trial. Only the part that lanes write to is ever resident.
    pub output: Buffer,
    pub capacity: usize,
    /// In the order of the input.
    pub runs: Vec<Run>,
    /// What seeking took.
    pub noise_symbols: u64,
    pub seek_ticks: f64,
}

impl Span {
    pub fn work(&mut self) {
        let (Range { start, end }, lanes) = (self.bits.clone(), self.layout.lanes as u64);
        let first = u64::from(self.known.is_some());
        let borders: Vec<u64> =
            (first..=lanes).map(|lane| start + (end - start) * lane / lanes).collect();
        let found =
            seek::anchors(&self.kernel, &self.pages, &borders, self.layout.search, &self.stop);
        (self.noise_symbols, self.seek_ticks) = (found.noise, found.ticks);
        // Where no guess at all meets an end symbol, as in a run of one byte, a proof proves nothing.
        let anchors =
            found.anchors.into_iter().filter(|_| found.noise > 0 || !self.layout.is_trial);
        let anchors: Vec<Cursor> = self.known.into_iter().chain(anchors).collect();
        self.decode_from(&anchors);
        self.pages = Pages::default();
    }

    /// Decodes from each anchor until just before the next, the end symbol or the lack of room.
    fn decode_from(&mut self, anchors: &[Cursor]) {
        let room = self.layout.room;
        let output = self.output.room(if self.layout.is_trial { room } else { self.capacity });
        let runs = anchors.iter().enumerate();
        self.runs = runs
            .map(|(index, &start)| Run { start, end: start, bytes: index * room..index * room })
            .collect();
        let limit = |index: usize| {
            anchors.get(index + 1).map_or(u64::MAX, |next| next.bit).min(self.bits.end)
        };
        let going = || !self.stop.load(Ordering::Relaxed);

        let mut active: Vec<usize> = (0..anchors.len()).collect();
        let mut tile = Tile::new();
        tile.cursors[..anchors.len()].copy_from_slice(anchors);
        while active.len() > 1 && going() {
            self.kernel.decode(&self.pages, &mut tile, active.len());
            for lane in (0..active.len()).rev() {
                let index = active[lane];
                let (run, cursor) = (&mut self.runs[index], tile.cursors[lane]);
                if tile.met_end[lane] || cursor.bit >= limit(index) || run.bytes.len() + TILE > room
                {
                    active.swap_remove(lane);
                    tile.cursors[lane] = tile.cursors[active.len()];
                } else {
                    output[run.bytes.end..][..TILE].copy_from_slice(&tile.output[lane]);
                    run.bytes.end += TILE;
                    run.end = cursor;
                    (0..TILE).step_by(64).for_each(|line| {
                        prefetch(output.as_ptr().wrapping_add(run.bytes.end + line))
                    });
                }
            }
        }
        // One lane alone is fastest in the serial decoder. A last symbol must not pass the limit.
        let [index] = active[..] else { return };
        let (run, stop_bit) = (&mut self.runs[index], limit(index).saturating_sub(16));
        while going() {
            let room =
                &mut output[run.bytes.end..(run.bytes.start + room).min(run.bytes.end + 8 * TILE)];
            match self.kernel.decoder.decode_pages(&mut run.end, &self.pages, stop_bit, room) {
                0 => break,
                count => run.bytes.end += count,
            }
        }
    }
}

impl Job for Box<Span> {
    fn is_brief(&self) -> bool {
        false
    }

    fn run(&mut self) {
        self.work();
    }
}
