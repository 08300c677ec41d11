//! Drawing damage, and knowing afterwards where each byte came from.

use std::ops::Range;

use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

use super::streams::File;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Accident {
    Flip,
    Zero,
    Drop,
    Insert,
    Repeat,
    Swap,
    Cut,
}

pub struct Damaged {
    pub bytes: Vec<u8>,
    /// The offset that each byte had in the whole file, unless it is altered or new.
    pub sources: Vec<Option<u32>>,
    /// The offsets that were brought together: the one that is missed, and the one that stands in
    /// its place.
    pub splices: Vec<(usize, usize)>,
    pub accidents: Vec<(Accident, Range<usize>)>,
}

impl Damaged {
    pub fn draw(file: &File, rng: &mut StdRng) -> Self {
        use Accident::*;
        let mut cells: Vec<(u8, u32)> = file.packed.iter().copied().zip(0..).collect();
        let landmarks = file.landmarks();
        let mut accidents = Vec::new();
        for _ in 0..*[1, 1, 2, 3].choose(rng).unwrap() {
            let accident =
                *[Flip, Zero, Zero, Drop, Insert, Repeat, Swap, Cut].choose(rng).unwrap();
            let mut place = |len: usize| {
                match rng.random_range(0..5) {
                    0 => *landmarks.choose(rng).unwrap(),
                    1 | 2 => (landmarks.choose(rng).unwrap() + 30)
                        .saturating_sub(rng.random_range(0..60)),
                    _ => rng.random_range(0..=len),
                }
                .min(len)
            };
            let mut places = [(); 4].map(|()| place(cells.len()));
            let [start, other, ..] = places;
            let end = match [1, 19, 512, 4096].get(rng.random_range(0..6)) {
                Some(len) => cells.len().min(start + len),
                None => other,
            };
            let stretch = start.min(end)..start.max(end);
            match accident {
                Flip => cells.iter_mut().skip(start).take(1).for_each(|cell| {
                    cell.0 ^= 1 << rng.random_range(0..8);
                }),
                Zero => cells[stretch.clone()].iter_mut().for_each(|cell| cell.0 = 0),
                Drop => drop(cells.drain(stretch.clone())),
                Insert => {
                    let new = Vec::from_iter(stretch.clone().map(|_| (rng.random(), u32::MAX)));
                    cells.splice(start..start, new);
                }
                Repeat => {
                    let copy = cells[stretch.clone()].to_vec();
                    cells.splice(stretch.end..stretch.end, copy);
                }
                Swap => {
                    places.sort_unstable();
                    let [a, b, c, d] = places;
                    let order = [0..a, c..d, b..c, a..b, d..cells.len()];
                    cells = order.map(|part| &cells[part]).concat();
                }
                Cut => cells.truncate(start),
            }
            accidents.push((accident, stretch));
        }
        let is_as_it_was =
            |&(byte, from): &(u8, u32)| file.packed.get(from as usize) == Some(&byte);
        let old = cells.iter().map(|cell| cell.1 as usize).filter(|&from| from < file.packed.len());
        let missed = [0].into_iter().chain(old.clone().map(|from| from + 1));
        Self {
            bytes: cells.iter().map(|cell| cell.0).collect(),
            sources: cells.iter().map(|cell| is_as_it_was(cell).then_some(cell.1)).collect(),
            splices: missed
                .zip(old.chain([file.packed.len()]))
                .filter(|(missed, found)| missed != found)
                .collect(),
            accidents,
        }
    }

    pub fn has(&self, accident: Accident) -> bool {
        self.accidents.iter().any(|(other, _)| *other == accident)
    }

    /// Where the bytes at `offsets` of the whole file still stand together, unaltered.
    pub fn place_of(&self, offsets: Range<usize>) -> Option<usize> {
        let expected = offsets.start as u32..offsets.end as u32;
        let is_there =
            |window: &[Option<u32>]| window.iter().copied().eq(expected.clone().map(Some));
        self.sources.windows(offsets.len()).position(is_there)
    }
}
