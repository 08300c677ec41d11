//! One job: a span of the input, decoded in lanes from anchor to anchor.

use std::ops::Range;
use std::sync::Arc;

use super::lanes::Kernel;
use super::plan::Layout;
use super::seek::{self, Findings};
use super::tile::{TILE, Tile};
use crate::classic::decode::serial::Cursor;
use crate::cpu::pool::Job;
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
    pub pages: Pages,
    pub bits: Range<u64>,
    pub layout: Layout,
    /// Has `layout.room` bytes for each lane, at least.
    pub output: Vec<u8>,
    /// In the order of the input.
    pub runs: Vec<Run>,
    /// The symbols of noise that seeking took.
    pub noise: u64,
}

impl Span {
    /// Decodes from each anchor until just before the next, the end symbol or the lack of room.
    fn decode_from(&mut self, anchors: &[Cursor]) {
        let room = self.layout.room;
        let runs = anchors.iter().enumerate();
        self.runs = runs
            .map(|(index, &start)| Run { start, end: start, bytes: index * room..index * room })
            .collect();
        let mut active: Vec<usize> = (0..anchors.len()).collect();
        let mut tile = Tile::new();
        tile.cursors[..anchors.len()].copy_from_slice(anchors);
        let costs = self.kernel.costs();
        // So few lanes that they are slower than the true decoder leave the rest to it.
        while active.len() as f64 > costs.step {
            self.kernel.decode(&self.pages, &mut tile, active.len());
            for lane in (0..active.len()).rev() {
                let index = active[lane];
                let (run, cursor) = (&mut self.runs[index], tile.cursors[lane]);
                let limit =
                    anchors.get(index + 1).map_or(u64::MAX, |next| next.bit).min(self.bits.end);
                if tile.met_end[lane] || cursor.bit >= limit || run.bytes.len() + TILE > room {
                    active.swap_remove(lane);
                    tile.cursors[lane] = tile.cursors[active.len()];
                } else {
                    self.output[run.bytes.end..][..TILE].copy_from_slice(&tile.output[lane]);
                    run.bytes.end += TILE;
                    run.end = cursor;
                }
            }
        }
    }
}

impl Job for Span {
    const BRIEF: bool = false;
    const SPARE: usize = 1;

    fn run(&mut self) {
        let (Range { start, end }, lanes) = (self.bits.clone(), self.layout.lanes as u64);
        let borders: Vec<u64> =
            (0..=lanes).map(|lane| start + (end - start) * lane / lanes).collect();
        let Findings { anchors, noise, .. } =
            seek::anchors(&self.kernel, &self.pages, &borders, self.layout.search);
        self.noise = noise;
        self.decode_from(&anchors);
        self.pages = Pages::default();
    }
}
