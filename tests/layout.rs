//! The rules of the source layout that `docs/architecture.md` states.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// Imports point down this list.
const LAYERS: [&str; 12] = [
    "main", "cli", "lib", "options", "recover", "stream", "classic", "framed", "coder", "io",
    "cpu", "summary",
];

/// The source of each module by its path, without tests.
fn modules(directory: &Path, path: &str, found: &mut BTreeMap<String, String>) {
    for entry in fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path()) {
        let name = entry.file_stem().unwrap().to_str().unwrap();
        let inner = if name == "mod" { path.to_owned() } else { format!("{path}::{name}") };
        if entry.is_dir() {
            modules(&entry, &inner, found);
        } else if !name.starts_with("test") {
            let source = fs::read_to_string(&entry).unwrap();
            found.insert(inner, source.split("mod tests {").next().unwrap().to_owned());
        }
    }
}

/// Each pair of a module and one that it imports from.
fn imports() -> BTreeSet<(String, String)> {
    let mut all = BTreeMap::new();
    modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "crate", &mut all);
    let mut pairs = BTreeSet::new();
    for (module, source) in &all {
        let parent = module.rsplit_once("::").unwrap().0;
        for statement in source.replace("\npub use ", "\nuse ").split("\nuse ").skip(1) {
            let statement = statement.split(';').next().unwrap();
            let (prefix, names) = statement.split_once('{').unwrap_or(("", statement));
            for name in names.split([',', '}']).map(str::trim).filter(|name| !name.is_empty()) {
                let name = name.split(" as ").next().unwrap();
                let path = format!("{prefix}{name}").replace("super", parent) + "::";
                let path =
                    if path.starts_with("crate") { path } else { format!("{module}::{path}") };
                let owner = all.keys().rfind(|other| path.starts_with(&format!("{other}::")));
                let owner = owner.map_or("crate::lib", String::as_str);
                pairs.extend((owner != module).then(|| (module.clone(), owner.to_owned())));
            }
        }
    }
    pairs
}

#[test]
fn imports_point_down_and_never_both_ways() {
    let layer = |module: &str| {
        let top = module.split("::").nth(1).unwrap();
        LAYERS.iter().position(|&layer| layer == top).unwrap_or(LAYERS.len())
    };
    let pairs = imports();
    assert!(pairs.contains(&("crate::classic::header".into(), "crate::io::tape".into())));
    for (from, to) in &pairs {
        assert!(layer(from) <= layer(to), "{from} imports {to}, which lies above it");
        assert!(!pairs.contains(&(to.clone(), from.clone())), "{from} and {to} import each other");
    }
}
