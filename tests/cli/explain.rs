//! `arith explain`, and the page that teaches with it.

use std::path::Path;

use crate::common::{self, Sandbox};
use rand::RngExt;

/// The output, with each run of spaces as one.
fn explain(arguments: &str) -> String {
    let output = Sandbox::with(&[]).prints(&format!("arith explain {arguments}"));
    output
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n")
        .collect()
}

#[track_caller]
fn shows(arguments: &str, lines: &[&str]) {
    let output = explain(arguments);
    for line in lines {
        assert!(output.lines().any(|shown| shown == *line), "no line {line:?} in\n{output}");
    }
}

#[test]
fn exact_worked_examples() {
    shows(
        "'BILL GATES'",
        &["interval [0.2572167752, 0.2572167756)", "0.41938 G", "Decoded: \"BILL GATES\""],
    );
    shows(
        "HELLOWORLD",
        &[
            "interval [0.214615788, 0.2146157988)",
            "entropy 26.46 bits, 2.646 a symbol",
            "Huffman 27 bits",
        ],
    );
    shows(
        "AAAAAAA --counts A=9,end=1",
        &["interval [0.43046721, 0.4782969)", "in binary 01110", "Huffman 8 bits", "0.9 end"],
    );
}

#[test]
fn decimals_are_whole_or_marked() {
    shows("aba", &["b 0.4444... 0.6666...", "low end 0.4444... = 4/9"]);
    shows("a --counts a=1,b=1048575", &["interval [0, 0.00000095367431640625)"]);
    shows(
        "aaa",
        &["interval [0, 1)", "entropy 0.00 bits, 0.000 a symbol", "used 0 bits", "Huffman 3 bits"],
    );
}

#[test]
fn binary_worked_examples() {
    shows(
        "abccedac --coder bodden --bits 7",
        &["bits 00010101001101111", "E3 0000000 1000111 3", "used 17 bits"],
    );
    shows("abccedac --coder witten --bits 8", &["bits 111010101100100001", "a 2 [6, 8) [0.75, 1)"]);
    shows("'BILL GATES' --coder nelson", &["bits 01000001110110000101110001100110"]);
}

#[test]
fn decimal_worked_examples() {
    shows("'BILL GATES' --coder decimal", &["digits 25721677520", "finish 20"]);
    shows("HELLOWORLD --coder decimal", &["digits 214615788", "finish 88"]);
    // The middle symbol narrows to 39900..40099, which then settles each way, or not at all.
    let straddling = |text: &str| format!("{text} --coder decimal --counts a=399,b=2,c=599");
    shows(&straddling("b"), &["underflow 39000 40999 1", "underflow 30000 49999 2", "digits 3990"]);
    shows(&straddling("ba"), &["digits 39900"]);
    shows(&straddling("bcc"), &["digits 4002823", "Decoded: \"bcc\""]);
}

#[test]
fn every_coder_gives_random_texts_back() {
    let mut rng = common::rng(5);
    for _ in 0..40 {
        let len = rng.random_range(1..=256);
        let last = rng.random_range('a'..='z');
        let text: String = (0..len).map(|_| rng.random_range('a'..=last)).collect();
        for coder in ["exact", "decimal", "nelson --bits 10", "witten", "bodden --bits 32"] {
            shows(&format!("{text} --coder {coder}"), &[&format!("Decoded: \"{text}\"")]);
        }
    }
}

#[test]
fn codes_are_worked_backwards() {
    for code in [
        "0.45",
        ".45",
        "9/20",
        "0.45 --coder decimal",
        "45 --coder decimal",
        "01110 --coder nelson",
    ] {
        shows(&format!("--counts A=9,end=1 --decode {code}"), &["Decoded: \"AAAAAAA\""]);
    }
    shows("--decode 0.45 --counts A=9,end=1", &["0.45 A", "0.5 A"]);
    shows("--decode 0.25 --counts a=1,b=1 --adaptive --length 3", &["Decoded: \"aab\""]);
    shows(
        "--decode 00010101001101111 --coder bodden --bits 7 --counts a=2,b=1,c=3,d=1,e=1 --length 8",
        &["0001000 1001101 1001111 7 e", "Decoded: \"abccedac\""],
    );
    shows(
        "--decode 0 --counts A=9,end=1 --length 1",
        &["Stopped at the length limit of 1 symbol, before any end symbol.", "Decoded: \"A\""],
    );
}

#[test]
fn what_each_coder_prints_decodes() {
    let text = "abracadabra".repeat(24)[..256].to_owned();
    for model in ["", "--adaptive"] {
        for (coder, label) in
            [("decimal", "digits "), ("nelson", "bits "), ("witten", "bits "), ("bodden", "bits ")]
        {
            let flags = format!("--coder {coder} --counts r=2,a=5,b=2,c=1,d=1,end=1 {model}");
            let shown = explain(&format!("{text} {flags}"));
            let code = shown.lines().find_map(|line| line.strip_prefix(label)).unwrap();
            shows(&format!("--decode {code} {flags}"), &[&format!("Decoded: \"{text}\"")]);
        }
    }
}

#[test]
fn codes_that_cannot_be_decoded_get_clear_messages() {
    let sandbox = Sandbox::with(&[]);
    for (code, words) in [
        ("0", "no end symbol comes within the limit of 256"),
        ("0 --coder bodden", "no end symbol"),
        ("0 --coder nelson", "the bits run out after"),
        ("111111 --coder bodden --bits 6", "after 0 symbols, the code lies in no symbol's share"),
        ("0 --coder witten --bits 5", "--bits 6"),
        ("0 --coder decimal --adaptive --counts A=999,end=1", "add up to 1001"),
        ("0.45 --coder nelson", "0s and 1s"),
        ("1.5 --coder decimal", "below 1"),
        (&format!("0.{}", "1".repeat(9000)), "limit of 8200"),
    ] {
        sandbox.fails(&format!("arith explain --counts A=9,end=1 --decode {code}"), &[words]);
    }
    for code in ["1", "01110", "1/0", "3/2", "1/2/3", "-1/2", "0.", "0.4x", "''"] {
        sandbox.fails(&format!("arith explain --counts A=9,end=1 --decode={code}"), &["below 1"]);
    }
    for flags in [
        "--decode 0.4",
        "--decode 0.4 --counts A=1",
        "--decode 0.4 --counts A=1 --length 257",
        "A --decode 0.4 --counts end=1",
        "A --length 1",
        "ab --bits 8",
    ] {
        let output = sandbox.run(&format!("arith explain {flags}"));
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(2) && !message.contains("[COMMAND]"), "{message}");
    }
}

#[test]
fn an_adaptive_model_is_shown_changing() {
    shows(
        "aab --adaptive",
        &[
            "a [0, 1) 2 a=2 b=1",
            "b [3, 4) 4 a=3 b=2",
            "interval [0.25, 0.33333...)",
            "Huffman 3 bits",
        ],
    );
    shows("b --adaptive --counts a=3,b=1", &["b [3, 4) 4 a=3 b=2", "interval [0.75, 1)"]);
    // The counts start out small enough for the registers, and outgrow them.
    Sandbox::with(&[])
        .fails("arith explain abab --adaptive --coder nelson --bits 4", &["add up to 5"]);
}

#[test]
fn a_cost_below_the_entropy_is_explained() {
    let shown = explain("bcc --counts a=399,b=2,c=599");
    assert!(
        shown.contains("entropy 10.44 bits")
            && shown.contains("Huffman 4 bits\n\nHuffman is below")
    );
    assert!(!explain("banana").contains("is below"));
    shows("a --counts a=1,b=1", &["used 1 bit", "Huffman 1 bit"]);
}

#[test]
fn wide_registers_fit_a_terminal() {
    for coder in ["bodden", "nelson", "witten --bits 32"] {
        let shown =
            Sandbox::with(&[]).prints(&format!("arith explain 'BILL GATES' --coder {coder}"));
        assert!(shown.lines().all(|line| line.len() <= 80), "{shown}");
    }
    shows("ab --coder bodden", &["start 0x00000000 0x7fffffff 0"]);
}

#[test]
fn a_text_is_followed_into_its_file() {
    shows(
        "'BILL GATES' --classic",
        &[
            "L 4c 2 2 [6, 8)",
            "3 41 01000001 run 2 starts at A",
            "bits 3a 7c d7 e8 f0",
            "zeros 00 00",
        ],
    );
    shows(&format!("{}b --classic", "字".repeat(255)), &["0xe5 e5 255 255 [511, 766)"]);
    shows(&format!("{}b --classic", "\u{10410}".repeat(255)), &["0x90 90 765 255 [1, 256)"]);
    for text in
        ["a".repeat(256), "é\n\t字".to_owned(), String::from_utf8(common::text(200)).unwrap()]
    {
        let sandbox = Sandbox::with(&[]);
        let shown = sandbox.arith("explain --classic").arg(&text).output().unwrap().stdout;
        let shown = String::from_utf8(shown).unwrap();
        let rows = shown.lines().skip_while(|line| !line.contains("offset")).skip(1);
        let bytes =
            rows.map_while(|row| u8::from_str_radix(row.split_whitespace().nth(1)?, 16).ok());
        assert!(bytes.eq(common::compress(text.as_bytes())), "{shown}");
    }
    assert_eq!(
        Sandbox::with(&[]).run("arith explain a --classic --adaptive").status.code(),
        Some(2)
    );
}

#[test]
fn counts_can_name_any_symbol() {
    shows(
        "$'=, \\né' --counts '==1,,=2, =3, newline=1,U+E9=1'",
        &["= 1 [0, 1) [0, 0.125)", ", 2 [1, 3) [0.125, 0.375)", "é 1 [7, 8) [0.875, 1)"],
    );
}

#[test]
fn mistakes_get_clear_messages() {
    let sandbox = Sandbox::with(&[]);
    sandbox.fails("arith explain ''", &["empty"]);
    sandbox.fails(
        "arith explain 'A B' --counts A=9,B=1 --svg out",
        &["'space'", "missing from --counts"],
    );
    sandbox
        .fails(&format!("arith explain {}", "é".repeat(257)), &["257 characters", "limit of 256"]);
    sandbox
        .fails("arith explain 'BILL GATES' --coder nelson --bits 5", &["add up to 10", "--bits 6"]);
    sandbox.fails(
        "arith explain A --coder decimal --counts A=1001",
        &["add up to 1001", "1000 at most"],
    );
    sandbox.fails("arith explain A --svg missing/out", &["missing/out: "]);
    for flags in [
        "--bits 8",
        "--coder witten --bits 33",
        "--counts A",
        "--counts A=0",
        "--counts A=1,A=2",
        "--counts AB=1",
    ] {
        assert_eq!(
            sandbox.run(&format!("arith explain A {flags}")).status.code(),
            Some(2),
            "{flags}"
        );
    }
}

#[test]
fn any_text_stays_text() {
    let sandbox =
        Sandbox::with(&[("text", "<a>&\"'é \t\x1b\u{301}\u{202e}\u{ffff}\u{9b}字".as_bytes())]);
    let shown = sandbox.prints("arith explain \"$(cat text)\" --svg out.svg");
    let svg = String::from_utf8(sandbox.read("out.svg")).unwrap();
    assert!(!format!("{shown}{svg}").contains(['\t', '\x1b', '\u{202e}', '\u{ffff}', '\u{9b}']));
    assert_eq!(sandbox.prints("arith explain \"$(cat text)\" --svg -"), svg);

    let document = roxmltree::Document::parse(&svg).unwrap();
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    let texts: Vec<&str> = texts.map(|node| node.text().unwrap().trim()).collect();
    for label in
        ["<", "&", "\"", "'", "é", "space", "tab", "U+001B", "U+0301", "U+202E", "U+FFFF", "字"]
    {
        assert!(texts.contains(&label) && shown.contains(&format!("\n  {label} ")), "{label}");
    }
    assert_eq!(document.descendants().filter(|node| node.has_tag_name("polygon")).count(), 15);
}

/// Runs each `$` line of the page's console blocks. A line `[...]` stands for lines left out.
#[test]
fn the_teaching_page_is_true() {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
    let page = std::fs::read_to_string(docs.join("arithmetic-coding.md")).unwrap();
    let sandbox = Sandbox::with(&[]);
    let blocks = page.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
    let examples: Vec<&str> =
        blocks.flat_map(|block| block.strip_suffix('\n').unwrap().split("\n$ ").skip(1)).collect();
    assert!(examples.len() >= 6);
    for example in examples {
        let (command, expected) = example.split_once('\n').unwrap_or((example, ""));
        let output = format!("^\n{}$", sandbox.prints(command));
        let expected = format!("^\n{expected}\n$").replace("^\n\n", "^\n");
        let mut rest = &output[..];
        for part in expected.split("\n[...]") {
            rest = rest
                .split_once(part)
                .unwrap_or_else(|| panic!("{command}: no\n{part}\nin\n{output}"))
                .1;
        }
    }
    assert!(sandbox.read("bill-gates.svg") == std::fs::read(docs.join("bill-gates.svg")).unwrap());
}

#[test]
fn counts_may_be_written_as_textbooks_print_them() {
    let sandbox = Sandbox::with(&[]);
    let with = |counts: &str| sandbox.prints(&format!("arith explain 'AA ' --counts {counts}"));
    let wanted = with("A=2,space=1,end=1");
    for counts in ["A=0.5,SPACE=.25,END=0.25", "A=1/2,Space=1/4,EOF=1/4", "A=1,space=0.5,eof=3/6"] {
        assert_eq!(with(counts), wanted, "{counts}");
    }
    assert_ne!(with("A=4,space=2,end=2"), wanted);
    for count in ["0.0", "1/0", "1.", "-0.5", "0.00000000001"] {
        let output = sandbox.run(&format!("arith explain A --counts B=0.5,A={count}"));
        assert_eq!(output.status.code(), Some(2), "{count}");
    }
}

#[test]
fn probabilities_that_do_not_add_up_get_a_note() {
    let sandbox = Sandbox::with(&[]);
    let sums = [("a=0.5,b=0.3,c=0.1", "0.9"), ("a=.7,c=.55", "1.25"), ("a=1/3,c=1/3", "0.6666...")];
    for (counts, sum) in sums {
        let note = sandbox.prints(&format!("arith explain ac --counts {counts} 2>&1 >/dev/null"));
        assert!(note.contains(&format!("add up to {sum}, not 1")), "{note}");
    }
}

#[test]
fn a_symbol_that_the_text_lacks_may_have_the_count_0() {
    let sandbox = Sandbox::with(&[]);
    let with = |counts: &str| sandbox.prints(&format!("arith explain ac --counts {counts}"));
    for counts in ["b=0,a=0.5,c=0.5", "a=1,b=0,c=1,end=0"] {
        assert_eq!(with(counts), with("a=1,c=1"), "{counts}");
    }
}

#[test]
fn the_exact_coder_reads_its_own_binary_fraction() {
    let sandbox = Sandbox::with(&[]);
    let bits = sandbox.prints("arith explain 'BILL GATES' | awk '/in binary/ { printf $3 }'");
    let decode =
        "arith explain --counts space=1,A=1,B=1,E=1,G=1,I=1,L=2,S=1,T=1 --length 10 --decode";
    assert!(sandbox.prints(&format!("{decode} 0b{bits}")).ends_with("Decoded: \"BILL GATES\"\n"));
    sandbox.fails(&format!("{decode} {bits}"), &["0b0111"]);
    sandbox.fails(&format!("{decode} 0b012"), &["0b0111"]);
}
