//! Any bits behind a valid classic header, through the tuned decoders and the reference.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: (u8, &[u8], &[u8])| {
    let (count, weights, bits) = input;
    let mut weights: Vec<u8> =
        weights.iter().copied().chain([1]).cycle().take(usize::from(count) + 1).collect();
    while weights.iter().map(|&weight| u32::from(weight)).sum::<u32>() >= 16_384 {
        weights.iter_mut().for_each(|weight| *weight /= 2);
    }
    let file = [&[0, count], &weights[..], &[0], bits].concat();
    let (data, result) = arith_fuzz::expand_alike(&file, true);
    if data.len() < 100_000 {
        // A lenient reader supplies the spare zeros if only those are missing.
        let padded = if result.is_ok() { [&file[..], &[0, 0]].concat() } else { file };
        let expected = arith::reference::expand(&padded).map_err(|error| error.to_string());
        assert!(result.map(|()| data) == expected);
    }
});
