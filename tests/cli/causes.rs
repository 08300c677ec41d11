//! What the command says of a file that is not quite as a compressor wrote it.

use crate::common::{Mistake, Sandbox, compress, framed, homework, noise, text};

#[test]
fn other_weights_are_an_error_and_with_lenient_a_warning() {
    let data = text(9000);
    let sandbox = Sandbox::with(&[("in.arith", &homework(&data, Mistake::OtherWeights).file)]);
    let causes = "in.arith: damaged, or written with other weights than ARITH.C's";
    for command in ["expand in.arith out", "test in.arith", "info in.arith"] {
        sandbox.fails(&format!("arith {command}"), &[causes, "--lenient accepts it"]);
        sandbox.fails(&format!("arith {command} --lenient --strict"), &[causes]);
        let warning = sandbox.prints(&format!("arith {command} --lenient 2>&1 >/dev/null"));
        assert!(warning.contains(causes) && warning.lines().count() == 1, "{warning}");
    }
    assert!(sandbox.read("out") == data);
    let several = "cp in.arith b.arith; arith expand -m --lenient in.arith b.arith 2>&1";
    assert_eq!(sandbox.prints(several).matches("other weights").count(), 2);
    sandbox.fails("echo | arith | cat - in.arith | arith test", &["arith recover accepts it"]);
}

#[test]
fn recover_doubts_other_weights_but_not_missing_spare_zeros() {
    let data = text(9000);
    let other = homework(&data, Mistake::OtherWeights).file;
    let short = homework(&data, Mistake::NoSpareZeros).file;
    let joined = [&short[..], &framed(b"!")].concat();
    let sandbox = Sandbox::with(&[("other", &other), ("short", &short), ("joined", &joined)]);
    sandbox.fails("arith recover --strict other out", &["other weights"]);
    let output = sandbox.run("arith recover other");
    assert!(output.status.code() == Some(1) && output.stdout == data);
    assert!(String::from_utf8(output.stderr).unwrap().contains("other weights"));
    assert!(sandbox.ok("arith recover short") == data);
    assert!(sandbox.ok("arith recover joined") == [&data[..], b"!"].concat());
}

#[test]
fn recover_speaks_of_zeros_only_if_it_writes_them() {
    let damaged = |len: usize| {
        let mut packed = framed(&text(len));
        packed[999] ^= 1;
        packed
    };
    let sandbox = Sandbox::with(&[("one", &damaged(9000)), ("two", &damaged(1_100_000))]);
    let report = |names: &str| sandbox.prints(&format!("! arith recover {names} 2>&1"));
    for names in ["one out", "one", "--max-size 1050000 two out"] {
        assert!(report(names).contains("lost") && !report(names).contains("zero"), "{names}");
    }
    assert!(report("two out").contains("zeros stand in") && report("two out").contains("tar -i"));
}

/// The book's HUFF.C writes such files.
#[test]
fn other_bits_behind_the_same_header_do_not_pass_as_lenient() {
    let packed = compress(&text(9000));
    let header = arith::Options::new().inspect(&packed[..]).unwrap().parts.header_bytes as usize;
    for len in 20_000..20_010 {
        let sandbox = Sandbox::with(&[("in", &[&packed[..header], &noise(len)].concat())]);
        assert!(sandbox.prints("arith test --lenient in 2>&1").contains("other weights"));
    }
}

#[test]
fn a_wrong_ending_is_a_warning_under_lenient() {
    let mut packed = compress(&text(700_000));
    packed[200_000] ^= 4;
    let sandbox = Sandbox::with(&[("in", &packed)]);
    for command in ["expand in out", "expand --offset -9 in", "test in", "list in", "info in"] {
        let script = format!("arith {command} --lenient");
        sandbox.fails(&format!("{script} --strict"), &["wrong bits after the end symbol"]);
        let warning = sandbox.prints(&format!("{script} 2>&1 >/dev/null"));
        assert!(warning.contains("wrong bits after the end symbol; --strict"), "{warning}");
    }
    assert!(!sandbox.prints("arith test -v --lenient in 2>&1").contains("ok"));
}

#[test]
fn a_stream_without_its_spare_zeros_needs_lenient() {
    let data = text(9000);
    let sandbox = Sandbox::with(&[("in", &homework(&data, Mistake::NoSpareZeros).file)]);
    sandbox.fails("arith expand in out", &["sixteen spare zeros", "--lenient accepts it"]);
    assert!(sandbox.ok("arith expand --lenient --strict in") == data);
}

#[test]
fn text_mode_is_named_in_every_format_and_the_remedy_works() {
    let sandbox =
        Sandbox::with(&[("long", &noise(400_000)), ("short", &text(20_000)), ("line", b"a\n")]);
    if !sandbox.allows("perl -e 1") {
        return;
    }
    for format in ["classic", "framed", "numeric"]
        .into_iter()
        .chain(cfg!(feature = "sort").then_some("sorted"))
    {
        for name in ["long", "short", "line"] {
            sandbox.ok(&format!(
                r"arith --format {format} <{name} | perl -0777 -pe 's/\n/\r\n/g' >IN"
            ));
            sandbox.fails("(cat IN || true) | arith test", &["text mode"]);
            let message = sandbox.prints("arith expand IN out 2>&1 || true");
            let (_, remedy) = message.split_once("To undo that: ").unwrap();
            sandbox.ok(&format!("{remedy} arith expand FIXED | cmp - {name}"));
        }
    }
}

#[test]
fn a_text_from_windows_or_other_damage_is_not_blamed_on_text_mode() {
    let mut flipped = compress(&text(20_000));
    flipped[999] ^= 1;
    for file in [b"a line\r\n".repeat(50_000), b"a line\r\n".to_vec(), flipped] {
        let message = Sandbox::with(&[("in", &file)]).prints("arith test in 2>&1 || true");
        assert!(message.contains("offset") && !message.contains("text mode"), "{message}");
    }
}

#[test]
fn the_utf_16_of_powershell_is_named() {
    let wide = compress(&text(999)).into_iter().flat_map(|byte| [byte, 0]);
    let sandbox = Sandbox::with(&[("in", &Vec::from_iter([0xff, 0xfe].into_iter().chain(wide)))]);
    sandbox.fails("arith expand in out", &["UTF-16", "PowerShell", "named OUT"]);
}

#[test]
fn a_range_of_a_classic_stream_is_checked_to_the_end_of_that_stream() {
    let data = text(200_000);
    let whole = compress(&data);
    let mut damaged = whole.clone();
    damaged[whole.len() - 5000] ^= 4;
    let followed = [&whole[..], b"junk"].concat();
    let sandbox = Sandbox::with(&[("damaged", &damaged), ("followed", &followed)]);
    sandbox.fails("arith expand --length 5 damaged out", &["damaged: "]);
    assert_eq!(sandbox.ok("arith expand --offset 9 --length 5 --max-size 5 followed"), data[9..14]);
}
