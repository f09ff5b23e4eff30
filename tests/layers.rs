//! Imports point down the layers of `src`, and never up.

use std::fs;
use std::path::{Path, PathBuf};

/// From the top. `cli` belongs to the binary, and sees only what the library exports.
const LAYERS: &str = "cli run study interop report portrait explore audit search branch simulation problems \
    collocation continuation integration system diagram model input linalg";

fn level(name: &str) -> Option<usize> {
    LAYERS.split(' ').position(|layer| layer == name)
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|extension| extension == "rs")).collect()
}

/// The first name of each path from the crate's root, in a module that lies `depth` below it.
fn imports(source: &str, depth: usize) -> Vec<String> {
    let code: String = source.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    // Counted from the file, `super` in an inline module leads one level less far.
    let code = code.split("mod tests {").enumerate().map(|(inline, part)| {
        let to_root = "super::".repeat(depth + inline.min(1));
        part.replace(&to_root, "crate::")
    });
    let code: String = code.collect();
    let mut names = Vec::new();
    for path in code.split("crate::").skip(1) {
        let word = |text: &str| text.trim_start().chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect();
        let mut open = 0;
        for (at, c) in path.char_indices() {
            open += i32::from(c == '{') - i32::from(c == '}');
            if open == 0 {
                names.extend((at == 0).then(|| word(path)));
                break;
            }
            names.extend((open == 1 && matches!(c, '{' | ',')).then(|| word(&path[at + 1..])));
        }
    }
    names.retain(|name: &String| !name.is_empty());
    names
}

#[test]
fn no_import_points_up() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut faults = Vec::new();
    for path in sources(&root) {
        let file = path.strip_prefix(&root).unwrap();
        let layer = file.iter().next().unwrap().to_str().unwrap();
        if ["lib.rs", "main.rs"].contains(&layer) {
            continue;
        }
        let Some(own) = level(layer) else {
            faults.push(format!("{}: `{layer}` has no place among the layers", file.display()));
            continue;
        };
        let depth = file.iter().count() - usize::from(file.ends_with("mod.rs"));
        for name in imports(&fs::read_to_string(&path).unwrap(), depth) {
            // A name that the root exports again hides its layer, so it counts as above all.
            if level(&name).is_none_or(|other| other < own) {
                faults.push(format!("{}: `crate::{name}` is not below `{layer}`", file.display()));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(LAYERS.split(' ').all(|layer| root.join(layer).is_dir()), "a layer has no folder");
}

#[test]
fn every_form_of_import_is_seen() {
    let source = "/// [`crate::doc`]\nuse crate::a::B;\nuse crate::{\n b::{X, Y},\n c,\n};\nuse super::super::d;\n\
        use super::near;\nfn f() { crate::e::g() }\nmod tests { use super::super::near; }";
    assert_eq!(imports(source, 2), ["a", "b", "c", "d", "e"]);
}
