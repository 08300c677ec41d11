//! `explain --classic` as the oracle for a student's coder.

use crate::common::{Mistake, Sandbox, compress, homework, noise, pinned, text};

/// What `--against` prints, once it has given the offset that `cmp` would.
#[track_caller]
fn verdict(data: &[u8], theirs: &[u8]) -> String {
    let right = compress(data);
    let sandbox = Sandbox::with(&[("in", data), ("theirs", theirs)]);
    let output = sandbox.run("cat in | arith explain --classic --file - --against theirs");
    let verdict = String::from_utf8(output.stdout).unwrap();
    assert_eq!(
        (output.status.code(), &output.stderr[..]),
        (Some(i32::from(theirs != right)), &b""[..])
    );
    let offset = right.iter().zip(theirs).take_while(|(one, other)| one == other).count();
    let start = verdict.split([':', ',']).next().unwrap();
    let expected =
        if theirs == right { "is right".to_owned() } else { format!("differs at offset {offset}") };
    assert_eq!(start, format!("theirs {expected}"), "{verdict}");
    verdict
}

#[test]
fn every_pinned_file_is_right() {
    for (_, raw, packed) in pinned("classic", 22) {
        verdict(&raw, &packed);
    }
}

#[test]
fn each_mistake_is_placed_and_explained() {
    let data = text(9000);
    let cases = [
        (Mistake::OtherWeights, "Its bits are right for those weights"),
        (Mistake::OtherWeights, "largest count / 256 + 1"),
        (Mistake::RangeOneShort, "writes that bit"),
        (Mistake::PendingOverflows, "The right steps"),
        (Mistake::NoSpareZeros, "in the ending; all the code is right"),
    ];
    for (mistake, words) in cases {
        let verdict = verdict(&data, &homework(&data, mistake).file);
        assert!(verdict.contains(words), "{verdict}");
    }
    let mut twice_wrong = homework(&data, Mistake::OtherWeights).file;
    twice_wrong[999] ^= 1;
    assert!(
        verdict(&data, &twice_wrong)
            .contains("wrong for those weights too: it differs at offset 999")
    );
}

#[test]
fn bytes_that_are_filled_from_the_wrong_end_are_named() {
    for data in [b"BILL GATES".to_vec(), text(9000)] {
        let right = compress(&data);
        let header = arith::Options::new().inspect(&right[..]).unwrap().parts.header_bytes;
        for start in [header as usize, 0] {
            let mut theirs = right.clone();
            theirs[start..].iter_mut().for_each(|byte| *byte = byte.reverse_bits());
            assert!(verdict(&data, &theirs).contains("from the least significant bit"));
        }
        let other = homework(&data, Mistake::RangeOneShort).file;
        assert!(!verdict(&data, &other).contains("significant"));
    }
}

#[test]
fn any_flip_cut_or_addition_is_placed() {
    let right = compress(b"BILL GATES");
    for offset in 0..right.len() {
        let mut flipped = right.clone();
        flipped[offset] ^= 0x80 >> (offset % 8);
        verdict(b"BILL GATES", &flipped);
        verdict(b"BILL GATES", &right[..offset]);
    }
    assert!(
        verdict(b"BILL GATES", &[&right[..], &[0]].concat()).contains("goes on after the ending")
    );
}

#[test]
fn the_trace_has_the_registers_and_the_bits_of_each_symbol() {
    let data = text(9000);
    let sandbox = Sandbox::with(&[("in", &data)]);
    let trace = sandbox.prints("arith explain --classic --file in --trace");
    let rows = Vec::from_iter(trace.lines().map(|line| Vec::from_iter(line.split('\t'))));
    assert_eq!(rows[0], ["index", "symbol", "low", "high", "pending", "bits"]);
    assert_eq!(rows[9001][..2], ["9000", "256"]);
    let registers =
        rows[1..].iter().map(|row| [row[2], row[3]].map(|it| it.parse::<u32>().unwrap()));
    assert!(registers.eq(homework(&data, Mistake::None).trace));
    let bits = String::from_iter(rows[1..].iter().map(|row| row[5]));
    assert!(
        String::from_iter(compress(&data).iter().map(|byte| format!("{byte:08b}"))).contains(&bits)
    );
}

#[test]
fn a_file_is_shown_in_full_up_to_256_bytes() {
    let files =
        [("empty", &[][..]), ("256", &noise(256)), ("257", &noise(257)), ("long", &noise(5 << 20))];
    let sandbox = Sandbox::with(&files);
    for (name, data) in files {
        let shown = sandbox.prints(&format!("arith explain --classic --file {name}"));
        assert!(shown.contains(&format!("Result: {} bytes", compress(data).len())), "{shown}");
        assert_eq!(shown.contains("Every byte of the file"), data.len() <= 256);
        assert_eq!(shown.contains("--trace"), data.len() > 256);
    }
    let tip = sandbox.prints("arith explain --classic long 2>&1 >/dev/null");
    assert!(tip.contains("--file long"), "{tip}");
}

#[test]
#[cfg(target_os = "linux")]
fn an_empty_tmpdir_is_not_the_current_folder() {
    let sandbox = Sandbox::with(&[("long", &text(5 << 20))]);
    sandbox.ok("here=$PWD; cd /proc; TMPDIR= arith explain --file $here/long");
}

/// Past the first chunk of the fast coder, the steps start from a checkpoint.
#[test]
fn a_late_difference_shows_the_steps_of_the_whole_trace() {
    let data = text(2_300_000);
    let right = crate::common::compress(&data);
    let sandbox = Sandbox::with(&[("in", &data), ("right", &right)]);
    assert!(sandbox.prints("arith explain --file in --against right").contains("is right"));
    let trace = homework(&data, Mistake::None).trace;
    for offset in [right.len() / 2, right.len() - 999] {
        let mut wrong = right.clone();
        wrong[offset] ^= 4;
        std::fs::write(sandbox.path("wrong"), wrong).unwrap();
        let shown = sandbox.prints("! arith explain --file in --against <(cat wrong 2>/dev/null)");
        assert!(
            shown.contains(&format!("offset {offset}: ")) && shown.contains("bit 6 "),
            "{shown}"
        );
        let rows = shown.lines().map(|line| Vec::from_iter(line.split_whitespace()));
        let rows = Vec::from_iter(
            rows.filter(|row| row.first().is_some_and(|it| it.parse::<usize>().is_ok())),
        );
        assert_eq!(rows.len(), 6, "{shown}");
        for row in rows {
            let [low, high] = trace[row[0].parse::<usize>().unwrap()];
            assert!(row.join(" ").contains(&format!(" {low} {high} ")), "{shown}");
        }
    }
}
