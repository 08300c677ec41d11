//! The layers that `docs/architecture.md` states.

use std::fs;
use std::path::{Path, PathBuf};

/// Imports point down this list.
const LAYERS: [&str; 15] = [
    "main", "cli", "lib", "framed", "options", "recover", "stream", "classic", "blocks", "coder",
    "io", "cpu", "summary", "error", "testing",
];

fn files_below(path: PathBuf) -> Vec<PathBuf> {
    let Ok(entries) = fs::read_dir(&path) else { return vec![path] };
    entries.flat_map(|entry| files_below(entry.unwrap().path())).collect()
}

/// The name behind each `crate::` in the code of `source`, without its comments and tests.
fn imports(source: &str) -> Vec<&str> {
    let code = source.split("mod tests {").next().unwrap().lines();
    let code = code.filter_map(|line| line.split("//").next());
    let paths = code.flat_map(|line| line.split("crate::").skip(1));
    paths.filter_map(|path| path.split(|it: char| !it.is_alphabetic()).next()).collect()
}

#[test]
fn imports_point_down() {
    assert_eq!(
        imports("use crate::io::tape; // crate::cli\nlet _ = crate::cpu::f();"),
        ["io", "cpu"]
    );
    let layer = |name: &str| LAYERS.iter().position(|&layer| layer == name);
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for file in files_below(root.clone()) {
        let top = file.strip_prefix(&root).unwrap().iter().next().unwrap().to_str().unwrap();
        let own = layer(top.trim_end_matches(".rs")).expect("each folder has a layer");
        if !file.ends_with("tests.rs") && !file.ends_with("testing.rs") {
            // A group in braces or a re-export of the root has no layer, and fails too.
            for name in imports(&fs::read_to_string(&file).unwrap()) {
                assert!(layer(name) >= Some(own), "{} imports crate::{name}", file.display());
            }
        }
    }
}
