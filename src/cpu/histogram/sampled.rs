//! Estimating the counts of byte values from a sample, without missing a value that occurs.

use super::count;
use crate::cpu::simd::Simd;

/// One part in `EVERY` is counted. Parts are short, so that the sample meets each row of a matrix.
const PART: usize = 128;
const EVERY: usize = 4;
/// The parts in a sample. They are gathered into one call to [`count`], so that its setup is paid
/// only once.
const PARTS: usize = 64;
/// With more sampled bytes than this outside of the estimated values, counting everything is
/// quicker.
const MOST_OUTSIDE: usize = 64;

/// Counts that add up to about the length of `bytes`, and are above 0 for each value that occurs.
///
/// The values that the sample shows without a gap around its commonest are estimated. Any other
/// values are counted exactly. So the estimate is quick where those values are rare, as among the
/// exponents of floats. Only 32 KiB are estimated: any other length is counted exactly.
pub fn estimate(bytes: &[u8], simd: Simd) -> [u32; 256] {
    if bytes.len() != PART * EVERY * PARTS {
        return count(bytes, simd);
    }
    let parts = bytes.as_chunks::<PART>().0;
    let mut sample = [[0; PART]; PARTS];
    for (index, part) in sample.iter_mut().enumerate() {
        *part = parts[EVERY * index + (index + index / EVERY) % EVERY];
    }
    let seen = count(sample.as_flattened(), simd);
    let commonest = (0..256).max_by_key(|&value| seen[value]).unwrap_or(0);
    let low = seen[..commonest].iter().rposition(|&times| times == 0).map_or(0, |gap| gap + 1);
    let len = seen[low..].iter().take_while(|&&times| times > 0).count();
    let outside = sample.as_flattened().len() - seen[low..][..len].iter().sum::<u32>() as usize;
    if outside > MOST_OUTSIDE {
        return count(bytes, simd);
    }

    let mut counts = [0; 256];
    (low..low + len).for_each(|value| counts[value] = seen[value] * EVERY as u32);
    let distance = |byte: &u8| byte.wrapping_sub(low as u8);
    let furthest = (len - 1) as u8;
    simd.vectorize(
        #[inline(always)]
        || {
            for line in bytes.as_chunks::<32>().0 {
                if line.iter().map(distance).fold(0, u8::max) > furthest {
                    let others = line.iter().filter(|byte| distance(byte) > furthest);
                    others.for_each(|&byte| counts[usize::from(byte)] += 1);
                }
            }
        },
    );
    counts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    #[test]
    fn it_misses_no_value_and_is_close() {
        let mut estimated = 0;
        for seed in 0..40 {
            let odds = Vec::from_iter((0..24).map(|power| 1 + (1 << power >> (seed % 9))));
            let mut bytes = testing::draw(&odds, PART * EVERY * PARTS, seed);
            bytes[seed as usize * 777] = 200;
            let exact = count(&bytes, Simd::Portable);
            let [plain, others @ ..] = testing::instruction_sets().map(|it| estimate(&bytes, it));
            assert!(others.iter().all(|other| *other == plain));
            for (guess, truth) in plain.into_iter().zip(exact) {
                assert_eq!(guess > 0, truth > 0);
                assert!(guess.abs_diff(truth) <= 10 * (truth + 1).isqrt(), "{guess} for {truth}");
            }
            estimated += usize::from(plain != exact);
        }
        assert_eq!(estimated, 40);
    }
}
