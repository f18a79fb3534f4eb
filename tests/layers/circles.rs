//! Finds circles among a crate's modules, at every depth.

use crate::modules::{Dependency, ModulePath};

/// Describes each dependency that is part of a circle, or lies between two.
///
/// A folder counts as a whole against its siblings. Against its children, it is only its own `mod.rs`.
pub fn find(dependencies: &[Dependency]) -> Vec<String> {
    let mut remaining: Vec<(Dependency, &Dependency)> = dependencies
        .iter()
        .map(|dependency| (between_siblings(dependency), dependency))
        .collect();
    loop {
        let before = remaining.clone();
        remaining.retain(|((user, used), _)| {
            let is_entered = before.iter().any(|((_, other), _)| other == user);
            let is_left = before.iter().any(|((other, _), _)| other == used);
            is_entered && is_left
        });
        if remaining.len() == before.len() {
            break;
        }
    }
    let name = |module: &ModulePath| format!("crate::{}", module.join("::"));
    remaining
        .iter()
        .map(|(_, (user, used))| format!("{} uses {}", name(user), name(used)))
        .collect()
}

/// Cuts both paths off just below the folder that holds them both.
fn between_siblings((user, used): &Dependency) -> Dependency {
    let shared = user.iter().zip(used).take_while(|(a, b)| a == b).count();
    let cut = |module: &ModulePath| {
        let own_file = "mod.rs".to_owned();
        module
            .iter()
            .cloned()
            .chain([own_file])
            .take(shared + 1)
            .collect()
    };
    (cut(user), cut(used))
}

#[test]
fn a_circle_is_found_between_files_between_folders_and_with_a_parent() {
    let steps_in = |pairs: &[(&str, &str)]| {
        let path = |text: &str| text.split('/').map(String::from).collect();
        let dependencies: Vec<Dependency> = pairs
            .iter()
            .map(|(user, used)| (path(user), path(used)))
            .collect();
        find(&dependencies).len()
    };
    assert_eq!(steps_in(&[("a", "b"), ("b", "c"), ("a", "c")]), 0);
    assert_eq!(
        steps_in(&[("a", "b"), ("b", "c"), ("c", "a"), ("d", "a")]),
        3
    );
    assert_eq!(steps_in(&[("a/x", "b/x"), ("b/y", "a/y")]), 2);
    assert_eq!(steps_in(&[("a", "a/x"), ("a/x", "a")]), 2);
    assert_eq!(steps_in(&[("a/x", "a"), ("a", "b"), ("c", "a/x")]), 0);
}
