//! A negative `--offset`.

use crate::common::{Sandbox, blocks, compress, framed, text};

#[test]
fn it_counts_from_the_end_in_every_format_and_from_a_pipe() {
    let data = text(1_200_000);
    let joined = [framed(&data[..700_000]), compress(&data[700_000..])].concat();
    for packed in [framed(&data), compress(&data), joined] {
        let sandbox = Sandbox::with(&[("in", &packed)]);
        let cases = [
            ("--offset -1", 1_199_999..1_200_000),
            ("--offset=-600K --length 9", 585_600..585_609),
            ("--offset -1t", 0..1_200_000),
            ("--offset -0", 0..0),
        ];
        for (flags, places) in cases {
            assert!(
                sandbox.ok(&format!("arith expand {flags} in")) == data[places.clone()],
                "{flags}"
            );
            assert!(sandbox.ok(&format!("cat in | arith -d {flags}")) == data[places], "{flags}");
        }
    }
}

#[test]
fn only_the_blocks_of_the_tail_are_decoded() {
    let data = text(1_200_000);
    let mut packed = framed(&data);
    let first = blocks(&packed)[0].payload.clone();
    packed[first].fill(0);
    let sandbox = Sandbox::with(&[("in", &packed)]);
    assert_eq!(sandbox.ok("arith expand --offset -99 --max-size 99 in"), data[1_199_901..]);
}

#[test]
fn a_stream_that_has_not_ended_gives_its_tail_and_an_error() {
    let packed = framed(b"one two three");
    let sandbox = Sandbox::with(&[("in", &packed[..packed.len() - 19])]);
    let output = sandbox.run("arith expand --offset -5 --length 4 in");
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(1), &b"thre"[..]));
}

#[test]
fn a_cut_anywhere_gives_the_tail_of_what_expand_gives() {
    let data = text(200_000);
    let options = arith::Options::new().format(arith::Format::Framed).block_size(64 << 10);
    let first = options.compress_to_vec(&data).unwrap();
    let packed = [&first[..], &framed(b"one"), &compress(&data[..9000])].concat();
    let in_payloads = blocks(&first).into_iter().flat_map(|block| {
        [block.header + 5, block.payload.start, block.payload.start + 500, block.payload.end - 1]
    });
    let further_on = [2, 4, 5, 25, 50, 3000].map(|distance| first.len() + distance);
    // A log that crashed is cut, and then goes on with a new stream.
    let sequels = [vec![], framed(b"short"), framed(&text(90_000))];
    for cut in in_payloads.chain(further_on).chain([first.len() - 19]) {
        for sequel in &sequels {
            let sandbox = Sandbox::with(&[("in", &[&packed[..cut], sequel].concat())]);
            let all = sandbox.arith("expand in").output().unwrap();
            let tail = sandbox.arith("expand --offset -4K in").output().unwrap();
            let end_of_all = &all.stdout[all.stdout.len().saturating_sub(4096)..];
            assert_eq!((tail.status.code(), &tail.stderr), (Some(1), &all.stderr), "cut at {cut}");
            assert!(tail.stdout == end_of_all, "cut at {cut}");
        }
    }
}
