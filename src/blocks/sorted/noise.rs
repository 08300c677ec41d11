//! Telling, without sorting, that a block holds nothing for a sort to find. Photos, video and
//! archives are such noise.

/// The pairs of bytes that are looked at, in so many stretches.
const PAIRS: usize = 32 << 10;
const STRETCHES: usize = 64;
/// Among that many pairs of true noise, 25,786 differ, give or take 65.
const FEWEST_DIFFERENT: u32 = 24_500;
/// One in so many values of four bytes is watched for repeats.
const WATCHED: u32 = 64;
/// The places that are hashed before any is looked up.
const BATCH: usize = 4096;

pub fn is_noise(bytes: &[u8]) -> bool {
    bytes.len() >= 2 * PAIRS && has_even_pairs(bytes) && !has_repeats(bytes)
}

/// Whether a byte says next to nothing about the next byte.
fn has_even_pairs(bytes: &[u8]) -> bool {
    let mut seen = [0u64; 1 << 10];
    for part in bytes.chunks_exact(bytes.len() / STRETCHES).take(STRETCHES) {
        for &pair in part[part.len() - 1 - PAIRS / STRETCHES..].array_windows() {
            let pair = usize::from(u16::from_le_bytes(pair));
            seen[pair / 64] |= 1 << (pair % 64);
        }
    }
    seen.iter().map(|bits| bits.count_ones()).sum::<u32>() >= FEWEST_DIFFERENT
}

/// Whether more than one place in a hundred has four bytes that came before, however far back.
fn has_repeats(bytes: &[u8]) -> bool {
    let expected = bytes.len() / WATCHED as usize;
    let mut seen = vec![0u32; 2 * expected];
    let mut repeats = 0;
    let mut watched = [0; BATCH];
    for start in (0..bytes.len()).step_by(BATCH) {
        // The hashes are gathered first, with no branch, so that their misses in the cache can
        // overlap.
        let mut count = 0;
        for &four in bytes[start..bytes.len().min(start + BATCH + 3)].array_windows() {
            // The sum keeps runs of zeros, such as the padding of a tar file, from counting
            // 64-fold.
            let hash = u32::from_le_bytes(four).wrapping_add(1).wrapping_mul(0x9e37_79b1);
            watched[count % BATCH] = hash;
            count += usize::from(hash < u32::MAX / WATCHED);
        }
        for &hash in &watched[..count] {
            let slot = (u64::from(hash * WATCHED) * seen.len() as u64) >> 32;
            repeats += usize::from(std::mem::replace(&mut seen[slot as usize], hash) == hash);
        }
    }
    repeats > expected / 100
}
