//! `arith info`.

use crate::common::{Sandbox, testdata, text};
use serde_json::{Value, json};

fn sandbox() -> Sandbox {
    let pinned = |name: &str| std::fs::read(testdata(name)).unwrap();
    let framed =
        ["blocks", "stored"].map(|name| pinned(&format!("framed-v1/{name}.arith"))).concat();
    Sandbox::with(&[
        ("classic", &pinned("classic/bill-gates.arith")),
        ("framed", &framed),
        ("empty", &pinned("framed-v1/empty.arith")),
        ("plain", &text(5000)),
    ])
}

fn objects(sandbox: &Sandbox, script: &str) -> Vec<Value> {
    sandbox.prints(script).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[track_caller]
fn has(object: &Value, fields: &Value) {
    for (key, value) in fields.as_object().unwrap() {
        assert_eq!(&object[key], value, "{key}");
    }
}

#[test]
fn json_has_a_line_for_each_file() {
    let found =
        objects(&sandbox(), "cat classic framed | arith info --json classic framed empty -");
    has(
        &found[0],
        &json!({"file": "classic", "format": "classic", "streams": 1, "blocks": 0, "original_bytes": 10, "compressed_bytes": 29, "header_bytes": 22, "bits_per_byte": 23.2}),
    );
    assert!((found[0]["entropy"].as_f64().unwrap() - 3.121_928).abs() < 1e-6);
    assert_eq!(found[0]["commonest"][0], json!({"byte": b'L', "count": 2}));
    has(
        &found[1],
        &json!({"format": "framed", "streams": 2, "blocks": 3, "coded_blocks": 1, "stored_blocks": 1, "run_blocks": 1, "original_bytes": 1_049_363, "compressed_bytes": 327}),
    );
    has(
        &found[2],
        &json!({"blocks": 0, "header_bytes": 24, "bits_per_byte": null, "entropy": 0.0, "commonest": []}),
    );
    has(&found[3], &json!({"format": "mixed", "classic_streams": 1, "framed_streams": 2}));
}

#[test]
fn header_bytes_include_the_tables() {
    // Two weights of 2,048: 8 bits of size, 23 for the first weight and 14 for the second.
    let sandbox = Sandbox::with(&[("in", &[0, 1].repeat(500))]);
    has(
        &objects(&sandbox, "arith compress --format framed in | arith info --json")[0],
        &json!({"header_bytes": 24 + 19 + 6}),
    );
}

#[test]
fn text_has_the_figures_and_a_chart() {
    let shown = sandbox().prints("arith info classic framed empty");
    let bar = format!("  L       20.0%  {}\n  space   10.0%  {}\n", "#".repeat(40), "#".repeat(20));
    for part in [
        "classic\n  format      classic\n",
        "23.200, beside an order-0 entropy of 3.122",
        &bar,
        "3 (1 coded, 1 stored, 1 run)",
        "\n\nempty\n",
    ] {
        assert!(shown.contains(part), "{part} in {shown}");
    }
}

#[test]
fn bad_files_are_reported_as_test_reports_them() {
    let sandbox = sandbox();
    sandbox.ok(
        "head -c 27 classic >cut; head -c 99 framed >short; printf 'BILL GATES' >words; : >nothing",
    );
    let [info, test] = ["info", "test"]
        .map(|command| sandbox.run(&format!("arith {command} cut short missing plain classic")));
    assert_eq!((info.status.code(), &info.stderr), (Some(1), &test.stderr));
    assert!(info.stdout.starts_with(b"classic\n"));
    for file in ["plain", "words", "nothing"] {
        sandbox.fails(&format!("arith info {file}"), &[file, "not compressed"]);
    }
}
