//! Finding, in the middle of a stream, states that the true decoder will probably pass through.
//!
//! A decoder started from a guess makes noise until it happens on the true state, and then stays
//! true. Noise follows the model, so it holds an end symbol about once in `total` symbols; true
//! data holds none. A lane that goes many times that far without one has found an *anchor*.

use std::sync::atomic::{AtomicBool, Ordering};

use super::lanes::Kernel;
use super::tile::{TILE, Tile};
use crate::classic::decode::serial::Cursor;
use crate::io::bits;
use crate::io::tape::Pages;

/// How to look for anchors. Amounts are in symbols.
#[derive(Clone, Copy)]
pub struct Search {
    /// How many lanes look for one anchor. More find it nearer to where they began.
    pub team: usize,
    /// How many look at once, for all anchors together.
    pub most: usize,
    /// How far a lane must go without an end symbol.
    pub proof: u64,
    /// How much noise may be decoded since the last find before the search winds down.
    pub patience: u64,
    /// How much is decoded even if the search is told to stop.
    pub insistence: u64,
}

pub struct Findings {
    /// In the order of the input.
    pub anchors: Vec<Cursor>,
    /// The symbols that proved to be noise.
    pub noise: u64,
    /// The whole search, in the units of [`Costs`](super::lanes::Costs).
    pub ticks: f64,
}

/// The stretch of bits in which one anchor is wanted.
struct Site {
    /// How far its lanes have come.
    frontier: u64,
    end: u64,
    lanes: usize,
    open: bool,
}

#[derive(Clone, Copy)]
struct Seeker {
    site: usize,
    /// Symbols since the last end symbol.
    clean: u64,
}

/// Looks for an anchor between each two neighbours of `borders`, until it is told to `stop`.
pub fn anchors(
    kernel: &Kernel,
    pages: &Pages,
    borders: &[u64],
    search: Search,
    stop: &AtomicBool,
) -> Findings {
    let mut sites: Vec<Site> = borders
        .windows(2)
        .map(|pair| Site { frontier: pair[0], end: pair[1], lanes: 0, open: true })
        .collect();
    let (mut tile, mut seekers) = (Tile::new(), Vec::<Seeker>::new());
    let (mut anchors, mut noise, mut deadline) = (Vec::new(), 0, search.patience);
    let mut ticks = 0.0;
    loop {
        while seekers.len() < search.most && noise < deadline {
            let Some(index) = neediest(&sites, search.team) else { break };
            let site = &mut sites[index];
            site.lanes += 1;
            site.frontier += 1;
            tile.cursors[seekers.len()] = guess(pages, site.frontier);
            seekers.push(Seeker { site: index, clean: 0 });
        }
        if noise >= search.insistence && stop.load(Ordering::Relaxed) {
            // The likeliest lane costs the true decoder nothing to check.
            let likeliest = (0..seekers.len()).max_by_key(|&lane| seekers[lane].clean);
            let hopeful = likeliest.filter(|&lane| seekers[lane].clean > search.proof / 3);
            anchors.extend(hopeful.map(|lane| first_at_its_bit(kernel, pages, tile.cursors[lane])));
            seekers.clear();
        }
        if seekers.is_empty() {
            anchors.sort_by_key(|anchor: &Cursor| anchor.bit);
            return Findings { anchors, noise, ticks };
        }
        kernel.decode(pages, &mut tile, seekers.len());
        ticks += TILE as f64 * kernel.costs().of_step(seekers.len());

        for lane in (0..seekers.len()).rev() {
            let (seeker, cursor, met_end) =
                (&mut seekers[lane], tile.cursors[lane], tile.met_end[lane]);
            let site = &mut sites[seeker.site];
            site.frontier = site.frontier.max(cursor.bit);
            site.open &= cursor.bit < site.end;
            seeker.clean += TILE as u64;
            if met_end {
                noise += std::mem::take(&mut seeker.clean);
            }
            if site.open && seeker.clean >= search.proof {
                anchors.push(first_at_its_bit(kernel, pages, cursor));
                site.open = false;
                deadline = noise + search.patience;
            }
            if !site.open || met_end && noise >= deadline {
                site.lanes -= 1;
                seekers.swap_remove(lane);
                tile.cursors[lane] = tile.cursors[seekers.len()];
            } else if met_end && site.lanes > 1 {
                // Lanes of a team also fall in with each other's noise. A new guess parts them.
                tile.cursors[lane] = guess(pages, cursor.bit);
            }
        }
    }
}

/// The first open site whose team is short, or else the one with the smallest team.
fn neediest(sites: &[Site], team: usize) -> Option<usize> {
    let open = sites.iter().enumerate().filter(|(_, site)| site.open);
    open.min_by_key(|(_, site)| if site.lanes < team { 0 } else { site.lanes })
        .map(|(index, _)| index)
}

fn guess(pages: &Pages, bit: u64) -> Cursor {
    let mut bytes = [0; 8];
    pages.copy(bit / 8, &mut bytes);
    Cursor::start(bit, (bits::peek(&bytes, (bit % 8) as usize) >> 48) as u32)
}

/// Likely symbols take in no bits, so many states share a bit. The true decoder stops at the first.
fn first_at_its_bit(kernel: &Kernel, pages: &Pages, mut cursor: Cursor) -> Cursor {
    let stop = cursor.bit + 1;
    // A step keeps at most 255/256 of the range, so a zoom comes within 355 symbols.
    kernel.decoder.decode_pages(&mut cursor, pages, stop, &mut [0; 512]);
    cursor
}
