//! Estimating from a probe how many distinct words its whole column has: the column's
//! *cardinality*.

use super::dictionary::Distinct;
use super::probe::{Probe, WITH_PAST, WorkMeter};
use super::tuning::{BIT, MISSED_ENTRIES_FACTOR, WORK_TO_HASH};

pub struct Cardinality {
    /// The distinct words of the probe itself.
    pub distinct: Distinct,
    /// About how many distinct words the column has, and the entropy of one of its words.
    pub entries: u64,
    pub entropy: u64,
    /// The part of `entropy` that is due to the entries that the probe has missed.
    pub missed_entropy: u64,
    /// Whether the probe has missed most entries.
    pub is_a_guess: bool,
    /// The entries that are in two clusters, on whose number a guess rests.
    pub repeats: usize,
    /// Entries of the probe that stand for most entries of the column. In a guess, these are the
    /// rare entries.
    pub typical: Vec<u64>,
}

/// How many clusters of a probe have one entry, and the last such cluster.
#[derive(Clone, Copy, Default)]
struct Uses {
    clusters: u16,
    last: u16,
}

impl Cardinality {
    /// Extrapolates from the sample, doubling its size until it reaches the column's size.
    ///
    /// The entries that the sample has only `once` stand for the entries that the sample has
    /// missed, as Good and Turing found: their share is the chance that the next word is new. A
    /// doubling leaves about `2 * once / (1 + overlap)` such entries, where
    /// `overlap = 2 * twice / once`. If all entries are equally likely, the overlap doubles too.
    /// Under Zipf's law the overlap hardly grows. The entries that come three times tell which case
    /// holds. IEEE 754 fixes each of these operations on floats.
    pub fn of(probe: &Probe, work: &WorkMeter) -> Option<Self> {
        work.add(WORK_TO_HASH * probe.words.len());
        let distinct = Distinct::of(&probe.words).filter(|_| !probe.judged.is_empty())?;
        // Neighbours are often equal, so an entry counts once for each cluster that has the entry.
        let mut uses = vec![Uses::default(); distinct.entries.len()];
        for &place in &probe.judged {
            let uses = &mut uses[distinct.places[place] as usize];
            let cluster = (place / WITH_PAST + 1) as u16;
            uses.clusters += u16::from(std::mem::replace(&mut uses.last, cluster) != cluster);
        }
        let in_clusters = |count| uses.iter().filter(|it| it.clusters == count).count() as f64;
        let seen = uses.len() as f64 - in_clusters(0);
        let mut once = in_clusters(1);
        let repeats = in_clusters(2);
        // Chance alone puts a few entries into two or three clusters.
        let twice = (repeats - 1.0).max(0.01);
        let thrice = (in_clusters(3) - 2.0).max(0.0);
        let mut overlap = 2.0 * twice / once.max(1.0);
        let growth = 1.0 + overlap / overlap.max(3.0 * thrice / twice);

        let mut len = probe.judged.len() as f64;
        let mut missed = 0.0;
        let mut missed_bits = 0.0;
        while len < probe.count as f64 {
            let step = (probe.count as f64 / len - 1.0).min(1.0);
            let new = step * once / (1.0 + step * overlap / 2.0);
            missed += new;
            // A doubling costs each word that is still alone one more bit.
            missed_bits += new / len;
            once *= 2.0 / (1.0 + overlap);
            overlap *= growth;
            len *= 2.0;
        }
        let entries = (seen + MISSED_ENTRIES_FACTOR * missed) as u64;
        let missed_entropy = (missed_bits * BIT as f64) as u64;
        let entropy = distinct.entropy(&probe.judged) + missed_entropy;
        let is_a_guess = missed > seen;
        let typical_uses = if is_a_guess { 1..=1 } else { 1..=u16::MAX };
        let typical = distinct.entries.iter().zip(&uses);
        let typical = typical.filter(|(_, uses)| typical_uses.contains(&uses.clusters));
        let typical = typical.map(|(&entry, _)| entry).collect();
        let repeats = repeats as usize;
        Some(Self { distinct, entries, entropy, missed_entropy, is_a_guess, repeats, typical })
    }
}
