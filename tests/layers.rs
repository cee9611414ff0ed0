//! No module imports from a floor above its own, by the table in docs/architecture.md.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

fn floors() -> HashMap<String, u32> {
    let mut floors = HashMap::new();
    for line in include_str!("../docs/architecture.md").lines() {
        if let [_, floor, modules, ..] = line.split('|').map(str::trim).collect::<Vec<_>>()[..]
            && let Ok(floor) = floor.parse()
        {
            floors.extend(
                modules
                    .split(", ")
                    .map(|name| (name.trim_matches('*').to_owned(), floor)),
            );
        }
    }
    floors.extend(["Map", "Match"].map(|item| (item.to_owned(), floors["map"])));
    floors
}

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries
            .flat_map(|entry| sources(&entry.unwrap().path()))
            .collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// The first word of each path after `crate::`, and of each entry in a `crate::{…}` list.
fn imports(file: &Path) -> Vec<String> {
    let text = fs::read_to_string(file).unwrap();
    let code: String = text
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"))
        .collect();
    let first_word = |path: &str| {
        path.trim_start()
            .chars()
            .take_while(|c| c.is_alphanumeric() || *c == '_')
            .collect()
    };
    let lists = code
        .split("crate::")
        .skip(1)
        .map(|rest| match rest.strip_prefix('{') {
            Some(list) => list
                .split(';')
                .next()
                .unwrap()
                .split(',')
                .map(first_word)
                .collect(),
            None => vec![first_word(rest)],
        });
    lists.flatten().collect()
}

#[test]
fn no_module_imports_from_above() {
    let floors = floors();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap();
        if ["lib", "manual", "twins"].contains(&module) {
            continue;
        }
        let floor = floors
            .get(module)
            .unwrap_or_else(|| panic!("{module} is not in the table"));
        for file in sources(&path) {
            for name in imports(&file) {
                assert!(
                    floors.get(&name).is_none_or(|other| other <= floor),
                    "{} imports {name}",
                    file.display()
                );
            }
        }
    }
}
