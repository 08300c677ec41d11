//! The classic format as a student writes it from `docs/classic-format.md`, with one mistake or
//! none. It shares no code with the library, so it is also a second statement of the weights and
//! the header.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mistake {
    None,
    OtherWeights,
    RangeOneShort,
    PendingOverflows,
    NoSpareZeros,
}

pub struct Homework {
    pub file: Vec<u8>,
    /// `low` and `high` after each narrowing.
    pub trace: Vec<[u32; 2]>,
}

fn weights(data: &[u8], mistake: Mistake) -> Vec<u32> {
    let mut counts = vec![0_u32; 256];
    data.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    let divide = |counts: &mut [u32], divisor: u32| {
        counts
            .iter_mut()
            .filter(|count| **count > 0)
            .for_each(|count| *count = (*count / divisor).max(1));
    };
    let most = if mistake == Mistake::OtherWeights { 200 } else { 256 };
    let divisor = counts.iter().max().unwrap() / most + 1;
    divide(&mut counts, divisor);
    match counts.iter().sum::<u32>() + 1 {
        32_512.. => divide(&mut counts, 4),
        16_384.. => divide(&mut counts, 2),
        _ => {}
    }
    counts
}

fn header(weights: &[u32]) -> Vec<u8> {
    let mut header = Vec::new();
    let mut next = 0;
    while let Some(first) = (next..256).find(|&byte| weights[byte] > 0) {
        let ends_a_run = |&byte: &usize| weights.iter().skip(byte + 1).take(3).all(|&it| it == 0);
        let last = (first..256).find(ends_a_run).unwrap();
        header.extend([first as u8, last as u8]);
        header.extend(weights[first..=last].iter().map(|&weight| weight as u8));
        next = last + 1;
    }
    if header.is_empty() {
        header.extend([255, 255, 0]);
    }
    header.push(0);
    header
}

pub fn homework(data: &[u8], mistake: Mistake) -> Homework {
    let weights = weights(data, mistake);
    let mut starts = Vec::from_iter((0..=256).map(|symbol| weights[..symbol].iter().sum::<u32>()));
    starts.push(starts[256] + 1);
    let most_pending = if mistake == Mistake::PendingOverflows { 5 } else { usize::MAX };
    let mut bits = Vec::new();
    let mut trace = Vec::new();
    let [mut low, mut high] = [0, 0xffff];
    let mut pending = 0;
    for symbol in data.iter().map(|&byte| usize::from(byte)).chain([256]) {
        let range = high - low + u32::from(mistake != Mistake::RangeOneShort);
        high = low + range * starts[symbol + 1] / starts[257] - 1;
        low += range * starts[symbol] / starts[257];
        trace.push([low, high]);
        while let Some(base) =
            [0, 0x8000, 0x4000].into_iter().find(|&it| low >= it && high < it + 0x8000)
        {
            if base == 0x4000 {
                pending += 1;
            } else {
                bits.push(base > 0);
                bits.extend(std::iter::repeat_n(base == 0, most_pending.min(pending)));
                pending = 0;
            }
            low = 2 * (low - base);
            high = 2 * (high - base) + 1;
        }
    }
    bits.push(low >= 0x4000);
    bits.extend(std::iter::repeat_n(low < 0x4000, pending + 1));
    let spare = if mistake == Mistake::NoSpareZeros { 0 } else { 16 };
    bits.resize((bits.len() + spare).next_multiple_of(8), false);
    let mut file = header(&weights);
    file.extend(
        bits.chunks(8).map(|byte| byte.iter().fold(0, |all, &bit| 2 * all + u8::from(bit))),
    );
    Homework { file, trace }
}
