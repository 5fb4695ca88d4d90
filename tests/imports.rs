//! Modules import one way, by their own paths.

use std::{
    fs,
    path::{Path, PathBuf},
};

/// A module may import from the rows above its own, and from no other.
const ROWS: [&[&str]; 10] = [
    &["base"],
    &["geodesy", "tour"],
    &["atlas", "gis"],
    &["model"],
    &["sea", "design", "schedule"],
    &["input", "output"],
    &["estimate"],
    &["planner"],
    &["study"],
    &["cli"],
];

fn row_of(module: &str) -> Option<usize> {
    ROWS.iter().position(|row| row.contains(&module))
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    entries
        .flat_map(|path| {
            if path.is_dir() {
                files_in(&path)
            } else {
                vec![path]
            }
        })
        .collect()
}

fn first_word(text: &str) -> &str {
    let mut words = text
        .trim_start()
        .split(|c: char| !c.is_alphanumeric() && c != '_');
    words.next().unwrap_or_default()
}

/// The first name of each path that starts at `crate::`, whether alone or in braces.
fn names_after_crate(code: &str) -> Vec<&str> {
    let mut names = Vec::new();
    for rest in code.split("crate::").skip(1) {
        if !rest.starts_with('{') {
            names.push(first_word(rest));
            continue;
        }
        let mut depth = 0;
        for (at, character) in rest.char_indices() {
            depth += i32::from(character == '{') - i32::from(character == '}');
            match (depth, character) {
                (0, _) => break,
                (1, '{' | ',') => names.push(first_word(&rest[at + 1..])),
                _ => {}
            }
        }
    }
    names.retain(|name| !name.is_empty());
    names
}

/// What is wrong with the imports of a file that is so many modules below the crate root.
fn faults(module: &str, depth: usize, code: &str) -> Vec<String> {
    let mut faults = Vec::new();
    for name in names_after_crate(code) {
        if name != module && row_of(name).is_none_or(|row| Some(row) >= row_of(module)) {
            faults.push(format!("{module} imports crate::{name}"));
        }
    }
    // Tests are one module deeper than their file, so they are left out of this.
    let before_tests = code.split("mod tests {").next().unwrap_or_default();
    if before_tests.contains(&"super::".repeat(depth)) {
        faults.push(format!("{module} climbs to the crate root"));
    }
    faults
}

#[test]
fn every_module_imports_only_from_above() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for file in files_in(&source) {
        let path = file.strip_prefix(&source).unwrap();
        let parts: Vec<_> = path.iter().map(|part| part.to_str().unwrap()).collect();
        if let ["lib.rs" | "main.rs"] = parts[..] {
            continue;
        }
        assert!(
            row_of(parts[0]).is_some(),
            "{} is in no row of the table",
            parts[0]
        );
        let depth = parts.len() - usize::from(path.ends_with("mod.rs"));
        let faults = faults(parts[0], depth, &fs::read_to_string(&file).unwrap());
        assert!(faults.is_empty(), "{}: {faults:?}", path.display());
    }
}

#[test]
fn the_check_finds_each_kind_of_fault() {
    let sound = "use crate::{base::{error, limits}, sea::Sea,};";
    assert!(faults("sea", 2, sound).is_empty());
    for code in [
        "use crate::{base::{error}, planner::plan};",
        "use crate::design::Site;",
        "let at: crate::Position;",
        "use super::super::model;",
    ] {
        assert_eq!(faults("sea", 2, code).len(), 1, "{code}");
    }
}
