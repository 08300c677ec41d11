//! What the fuzz targets share.

pub mod decode;

use arith::Options;
use twox_hash::XxHash3_64;

/// Keeps a small input from expanding for long.
const MAX_SIZE: u64 = 1 << 20;

/// The portable code on one thread with jobs too large to guess in, and then the fast paths.
pub fn engines(options: &Options) -> [Options; 3] {
    [(1, 0, 1 << 30), (1, 1, 64 << 10), (3, 2, 64 << 10)]
        .map(|(threads, set, chunk)| options.clone().threads(threads).fuzzing(set, chunk))
}

/// Expands on every engine, and asserts that all write the same bytes and end alike.
pub fn expand_alike(file: &[u8], lenient: bool) -> (Vec<u8>, Result<(), String>) {
    let options = Options::new().lenient(lenient).max_size(MAX_SIZE);
    let [plain, fast @ ..] = engines(&options).map(|options| {
        let mut data = Vec::new();
        let result = options.expand(file, &mut data);
        (data, result.map(drop).map_err(|error| error.to_string()))
    });
    assert!(fast.iter().all(|outcome| *outcome == plain), "the engines differ");
    plain
}

/// Data of up to `most` bytes that is made of `recipe`: stretches of it, and draws from it.
pub fn grow(recipe: &[u8], most: usize, rng: &mut fastrand::Rng) -> Vec<u8> {
    let mut data = Vec::new();
    let len = rng.usize(..=most) >> rng.u32(..10);
    while !recipe.is_empty() && data.len() < len {
        let part = &recipe[rng.usize(..recipe.len())..];
        let part = &part[..rng.usize(1..=part.len())];
        match rng.u8(..3) {
            0 => data.extend(part),
            1 => data.extend(std::iter::repeat_n(part[0], rng.usize(..=len / 16))),
            _ => data.extend((0..rng.usize(..=len / 2)).map(|_| part[rng.usize(..part.len())])),
        }
    }
    data
}

/// Columns of decimals and of multiples that are made of `recipe`, with some of its bytes between
/// them.
pub fn table(recipe: &[u8], rng: &mut fastrand::Rng) -> Vec<u8> {
    let mut data = Vec::new();
    for _ in 0..rng.usize(1..4) {
        data.extend(recipe.iter().take(rng.usize(..20)));
        let kinds = rng.u64(..);
        let step = rng.i64(..) >> rng.u32(..64);
        let fields = rng.usize(1..4);
        let power = 10f64.powi(rng.i32(0..9));
        for (place, byte) in grow(recipe, 9000, rng).into_iter().enumerate() {
            let integer = step.wrapping_mul(byte.cast_signed().into());
            match kinds >> (2 * (place % fields)) & 3 {
                0 => data.extend(integer.to_le_bytes()),
                1 => data.extend((integer as i32).to_be_bytes()),
                2 => data.extend((integer as f64 / power).to_le_bytes()),
                _ => data.extend(((integer as f64 / power) as f32).to_le_bytes()),
            }
        }
    }
    data
}

fn digest(payload: &[u8], data: &[u8]) -> u64 {
    XxHash3_64::oneshot_with_seed(XxHash3_64::oneshot(payload), data)
}

/// A framed stream of one block whose headers pass their checks, whatever the payload.
pub fn forge(kind: u8, size: usize, payload: &[u8], data: &[u8]) -> Vec<u8> {
    let digest = digest(payload, data);
    let mut file = b"\xf7ARF\x01".to_vec();
    let mut chain = 0;
    for (kind, size, payload, digest) in [(kind, size, payload, digest), (0, 0, &[], size as u64)] {
        let header = [
            &[kind],
            &size.to_le_bytes()[..3],
            &payload.len().to_le_bytes()[..3],
            &digest.to_le_bytes(),
        ]
        .concat();
        chain = XxHash3_64::oneshot_with_seed(chain, &header);
        file.extend([&header, &chain.to_le_bytes()[..4], payload].concat());
    }
    file
}
