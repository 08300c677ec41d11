//! The rules of the source layout that `docs/architecture.md` states.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// Imports point down this list.
const LAYERS: [&str; 15] = [
    "main", "cli", "lib", "framed", "adapters", "options", "recover", "stream", "classic",
    "blocks", "coder", "io", "cpu", "summary", "error",
];

/// For each module, those that it uses.
type Graph = BTreeMap<String, BTreeSet<String>>;

/// The code of each module by its path, without tests and comments.
fn modules(directory: &Path, path: &str, found: &mut BTreeMap<String, String>) {
    for entry in fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path()) {
        let name = entry.file_stem().unwrap().to_str().unwrap();
        let inner = if name == "mod" { path.to_owned() } else { format!("{path}::{name}") };
        if name == "tests" || name == "testing" {
            continue;
        } else if entry.is_dir() {
            modules(&entry, &inner, found);
        } else {
            let source = fs::read_to_string(&entry).unwrap();
            let lines = source.split("mod tests {").next().unwrap().lines().map(str::trim);
            let is_code = |line: &&str| !line.starts_with("//");
            found.insert(inner, Vec::from_iter(lines.filter(is_code)).join("\n"));
        }
    }
}

/// Every path in `code`, whether in a `use` or inline, with its braces multiplied out.
fn paths(code: &str) -> Vec<String> {
    let mut found = Vec::new();
    let mut prefixes = Vec::<String>::new();
    let mut path = String::new();
    for letter in code.chars() {
        if letter.is_alphanumeric() || "_:".contains(letter) {
            path.push(letter);
            continue;
        }
        let whole = prefixes.last().cloned().unwrap_or_default() + &path;
        match letter {
            '{' if path.ends_with("::") => prefixes.push(whole),
            _ if !path.is_empty() && whole.contains("::") => found.push(whole),
            _ => {}
        }
        if letter == '}' {
            prefixes.pop();
        }
        path.clear();
    }
    found
}

fn imports() -> Graph {
    let mut all = BTreeMap::new();
    modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "crate", &mut all);
    let used_by = |module: &String| {
        let owner = |path: String| {
            let mut base = &module[..];
            let mut rest = &path[..];
            while let Some(after) = rest.strip_prefix("super::") {
                (base, rest) = (base.rsplit_once("::")?.0, after);
            }
            let path =
                if rest.starts_with("crate::") { path.clone() } else { format!("{base}::{rest}") };
            let path = path.replace("files::system", "files::unix") + "::";
            all.keys().rfind(|other| path.starts_with(&format!("{other}::"))).cloned()
        };
        // The `mod.rs` of a folder may hold what its files share.
        let is_around = |other: &String| format!("{module}::").starts_with(&format!("{other}::"));
        paths(&all[module]).into_iter().filter_map(owner).filter(|it| !is_around(it)).collect()
    };
    all.keys().map(|module| (module.clone(), used_by(module))).collect()
}

/// The modules that lie on a circle, or between two.
fn on_circles(mut graph: Graph) -> Vec<String> {
    loop {
        let before = graph.clone();
        graph.retain(|module, used| {
            used.iter().any(|other| before.contains_key(other))
                && before.values().any(|used| used.contains(module))
        });
        if graph.len() == before.len() {
            return graph.into_keys().collect();
        }
    }
}

#[test]
fn imports_point_down_and_never_in_a_circle() {
    let layer = |module: &str| {
        let top = module.split("::").nth(1).unwrap();
        LAYERS
            .iter()
            .position(|&layer| layer == top)
            .unwrap_or_else(|| panic!("{top} has no layer"))
    };
    let graph = imports();
    for (from, used) in &graph {
        for to in used {
            assert!(layer(from) <= layer(to), "{from} imports {to}, which lies above it");
        }
    }
    assert_eq!(on_circles(graph), [""; 0]);
}

#[test]
fn the_check_sees_inline_paths_and_long_circles() {
    let mut graph = imports();
    assert!(graph["crate::classic::header"].contains("crate::io::tape"));
    assert!(graph["crate::framed"].contains("crate::adapters"), "a re-export is an import");
    let lanes = "crate::blocks::order0::lanes";
    assert!(graph[&format!("{lanes}::decode")].contains(&format!("{lanes}::avx2")));

    let [layout, mask] = ["layout", "mask"].map(|name| format!("crate::blocks::columns::{name}"));
    graph.get_mut(&mask).unwrap().insert(layout);
    assert!(on_circles(graph).contains(&"crate::blocks::columns::predict".to_owned()));
}
