//! Reads what each crate depends on from its manifest.

use std::collections::BTreeSet;

use toml::Table;

use crate::root;

/// The direct dependencies of the crate in this folder, less those of its tests.
pub fn dependencies(folder: &str) -> BTreeSet<String> {
    let path = root().join(folder).join("Cargo.toml");
    let manifest: Table = std::fs::read_to_string(path).unwrap().parse().unwrap();
    manifest["dependencies"]
        .as_table()
        .unwrap()
        .keys()
        .cloned()
        .collect()
}

/// The folders under shared/ that a crate links, directly or through others.
pub fn linked_libraries(folder: &str) -> BTreeSet<String> {
    let mut linked = BTreeSet::new();
    for dependency in dependencies(folder) {
        if let Some(library) = dependency.strip_prefix("matrika-") {
            linked.insert(library.into());
            linked.extend(linked_libraries(&format!("shared/{library}")));
        }
    }
    linked
}
