//! The command on inputs large enough for threads and lanes.

use crate::common::{Sandbox, noise, text};

const WAYS: [&str; 4] = [
    "arith $job -T1",
    "arith $job -T2",
    "ARITH_SIMD=off arith $job -T1",
    "ARITH_SIMD=off arith $job -T9",
];

/// Text with rare bytes among it, which lets guessed decoders fall into step.
fn sandbox() -> Sandbox {
    let mut data = text(20_000_000);
    data.iter_mut().step_by(4).zip(noise(5_000_000)).for_each(|(byte, random)| *byte = random);
    Sandbox::with(&[("in", &data), ("packed", &arith::reference::compress(&data))])
}

#[test]
fn every_way_gives_the_reference_bytes() {
    let sandbox = sandbox();
    for way in WAYS {
        sandbox
            .ok(&format!("job=compress; {way} in | cmp - packed; cat in | {way} | cmp - packed"));
        sandbox.ok(&format!(
            "job=expand; {way} packed | cmp - in; cat packed packed | {way} | cmp - <(cat in in)"
        ));
    }
}

#[test]
fn every_way_fails_alike() {
    let sandbox = sandbox();
    sandbox.ok("head -c 11000000 packed >cut; { cat cut; echo; tail -c 3000000 packed; } >spliced");
    for file in ["cut", "spliced"] {
        let outputs = WAYS.map(|way| sandbox.run(&format!("job=expand; {way} {file}")));
        assert!(
            outputs[0].status.code() == Some(1)
                && outputs.iter().all(|output| *output == outputs[0]),
            "{file}"
        );
    }
}

#[test]
fn a_write_error_stops_the_workers() {
    let sandbox = sandbox();
    for job in ["compress in", "expand packed"] {
        sandbox.fails(&format!("ulimit -f 9000; arith {job} out"), &["out: cannot write"]);
    }
}
