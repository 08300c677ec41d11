//! Lanes that decode the legs of a span, a tile in each round.
//!
//! A *leg* starts at an anchor, and ends where its lane is exactly in the state of a later
//! anchor. So a lane runs on through a false anchor. The lane that started there makes noise, soon
//! meets an end symbol, and is freed.

use std::ops::Range;

use super::span::{Shortcut, Span};
use crate::classic::decode::lanes::tile::{DecoderTile, TILE};
use crate::classic::decode::registers::Cursor;
use crate::cpu::simd::prefetch;
use crate::io::bits;

pub struct Leg {
    anchor: Cursor,
    /// How far the leg's lane has come, and the symbols that the lane has made.
    cursor: Cursor,
    pub symbols: u64,
    /// The bit of the next anchor.
    limit: u64,
    /// The index of the leg's last shortcut, and the output that is kept for that shortcut to
    /// grow into.
    shortcut: usize,
    room: Range<usize>,
}

pub struct Convoy<'a> {
    pub span: &'a mut Span,
    pub tile: DecoderTile,
    /// One for each lane, from the first on.
    pub legs: Vec<Leg>,
    /// The symbols in all shortcuts, less those of legs that met an end symbol.
    pub kept: u64,
    is_output_full: bool,
}

impl<'a> Convoy<'a> {
    pub fn new(span: &'a mut Span) -> Self {
        Self { span, tile: DecoderTile::new(), legs: Vec::new(), kept: 0, is_output_full: false }
    }

    /// The bits that each lane has yet to reach.
    pub fn gaps(&self) -> impl Iterator<Item = Range<u64>> {
        self.legs.iter().map(|leg| leg.cursor.bit + 1..leg.limit)
    }

    /// Gives a lane to one of the span's anchors.
    pub fn start_at(&mut self, anchor: Cursor) {
        let limit = self.span.limit_after(anchor.bit);
        self.legs.push(Leg { anchor, cursor: anchor, symbols: 0, limit, shortcut: 0, room: 0..0 });
    }

    /// To be called when the span has gained or lost an anchor.
    pub fn update_limits(&mut self) {
        for leg in &mut self.legs {
            leg.limit = self.span.limit_after(leg.cursor.bit);
        }
    }

    /// Decodes a tile of each leg, and in further lanes a tile from each of `others`. Returns
    /// the lanes of the others, or `None` if the true decoder would do better with the rest.
    pub fn advance(
        &mut self,
        others: impl ExactSizeIterator<Item = Cursor>,
    ) -> Option<Range<usize>> {
        let Span { shared, speeds, pages, .. } = &*self.span;
        let keepers = self.legs.len();
        let lanes = keepers + others.len();
        // One lane alone is always slower than the true decoder.
        if lanes < 2 || speeds.of_step(lanes) > self.span.worthwhile * lanes as f64 {
            return None;
        }
        let cursors = self.legs.iter().map(|leg| leg.cursor).chain(others);
        self.tile.cursors.iter_mut().zip(cursors).for_each(|(lane, cursor)| *lane = cursor);
        self.span.ticks += speeds.decode(&shared.kernel, pages, &mut self.tile, lanes);
        for lane in (0..keepers).rev() {
            if self.tile.met_end[lane] {
                self.refute(lane);
            } else if self.tile.cursors[lane].bit < self.legs[lane].limit {
                self.keep(lane, TILE, self.tile.cursors[lane]);
            } else {
                self.arrive(lane);
            }
        }
        (!self.is_output_full).then_some(keepers..lanes)
    }

    /// Frees a lane that has met an end symbol. The leg's shortcuts stay, since the stream may end
    /// there.
    fn refute(&mut self, lane: usize) {
        let leg = self.legs.swap_remove(lane);
        self.kept -= leg.symbols;
        self.span.anchors.retain(|&anchor| anchor != leg.anchor);
        self.update_limits();
    }

    /// For a lane whose last tile has reached its limit. The tile's states are not kept, so they
    /// are found again from the tile's symbols, up to the limit.
    fn arrive(&mut self, lane: usize) {
        let Leg { mut cursor, limit, .. } = self.legs[lane];
        let origin = cursor.bit / 8 * 8;
        let decoder = self.span.decoder();
        let mut len = 0;
        decoder.simd.vectorize(
            #[inline(always)]
            || {
                while cursor.bit < limit {
                    let unread = bits::peek(&self.tile.input[lane], (cursor.bit - origin) as usize);
                    cursor.remove(decoder.bounds[usize::from(self.tile.output[lane][len])], unread);
                    len += 1;
                }
            },
        );
        let end = self.tile.cursors[lane];
        if self.span.anchors[..self.span.index_after(limit)].last() == Some(&cursor) {
            self.keep(lane, len, cursor);
        } else if end.bit < self.span.bits.end {
            self.keep(lane, TILE, end);
            return self.update_limits();
        }
        self.legs.swap_remove(lane);
    }

    /// Adds the first `len` symbols of a lane's tile to its leg. Those symbols lead to the state
    /// `end`.
    fn keep(&mut self, lane: usize, len: usize, end: Cursor) {
        if self.legs[lane].room.is_empty() && !self.make_room(lane) {
            self.is_output_full = true;
            return;
        }
        let leg = &mut self.legs[lane];
        let room = &mut self.span.output[leg.room.start..];
        room[..TILE].copy_from_slice(&self.tile.output[lane]);
        (TILE..2 * TILE).step_by(64).for_each(|line| prefetch(room.as_ptr().wrapping_add(line)));
        leg.room.start += TILE;
        leg.cursor = end;
        leg.symbols += len as u64;
        let shortcut = &mut self.span.shortcuts[leg.shortcut];
        shortcut.bytes.end += len;
        shortcut.end = end;
        self.kept += len as u64;
    }

    /// Begins a shortcut with room for about the rest of a lane's leg, if the output has such
    /// room.
    fn make_room(&mut self, lane: usize) -> bool {
        let leg = &mut self.legs[lane];
        let expected = (leg.limit - leg.cursor.bit) as f64 * self.span.symbols_per_bit;
        // Rooms grow with the leg, in case its anchor is false or its data is very dense.
        let so_far = leg.symbols as usize;
        let symbols =
            (expected as usize).clamp(so_far / 8, 2 * (so_far + self.span.total() as usize));
        // Odd numbers of tiles keep the lanes in different cache sets.
        let len = (symbols.div_ceil(TILE) | 1) * TILE;
        let start = self.span.used;
        if self.span.output.room(self.span.capacity).len() < start + len {
            return false;
        }
        self.span.used += len;
        leg.room = start..self.span.used;
        leg.shortcut = self.span.shortcuts.len();
        self.span.shortcuts.push(Shortcut {
            start: leg.cursor,
            end: leg.cursor,
            bytes: start..start,
        });
        true
    }
}
