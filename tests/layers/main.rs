//! Checks the shape of the source against docs/architecture.md. These tests need no database.
#![expect(clippy::unwrap_used, clippy::indexing_slicing, reason = "test code")]

mod circles;
mod crates;
mod modules;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use modules::Modules;

/// From the lowest.
const LAYERS: [&str; 6] = [
    "value",
    "store",
    "registry",
    "identity",
    "validation",
    "maintenance",
];
const DAEMONS: [&str; 5] = ["opd", "portald", "whoisd", "eppbridge", "smimed"];

fn root() -> PathBuf {
    let tests = std::env::var("CARGO_MANIFEST_DIR").unwrap();
    Path::new(&tests).parent().unwrap().into()
}

/// The folders under shared/, relative to the root.
fn libraries() -> Vec<String> {
    let entries = std::fs::read_dir(root().join("shared")).unwrap();
    entries
        .map(|entry| format!("shared/{}", entry.unwrap().file_name().display()))
        .collect()
}

#[test]
fn a_layer_uses_only_those_below_it() {
    for (height, layer) in LAYERS.iter().enumerate() {
        let linked = crates::linked_libraries(&format!("shared/{layer}"));
        for above in &LAYERS[height + 1..] {
            assert!(!linked.contains(*above), "{layer} links {above}");
        }
    }
}

#[test]
fn each_daemon_links_only_the_libraries_that_it_needs() {
    for (daemon, needed) in [
        ("whoisd", "value store registry daemon pki"),
        ("eppbridge", "value store registry daemon pki epp"),
        (
            "smimed",
            "value store registry identity validation daemon pki",
        ),
        ("opd", "value store registry identity daemon pki openid web"),
        (
            "portald",
            "value store registry identity validation daemon pki openid web pdf",
        ),
    ] {
        let needed: BTreeSet<String> = needed.split(' ').map(String::from).collect();
        assert_eq!(crates::linked_libraries(daemon), needed, "{daemon}");
    }
}

#[test]
fn only_the_layers_can_hold_sql() {
    let programs = DAEMONS.into_iter().chain(["matrika"]).map(String::from);
    for folder in programs.chain(libraries()) {
        let is_layer = LAYERS.contains(&folder.trim_start_matches("shared/"));
        let has_sqlx = crates::dependencies(&folder).contains("sqlx");
        assert!(is_layer || !has_sqlx, "{folder} depends on sqlx");
    }
}

#[test]
fn no_modules_of_a_library_or_of_opd_form_a_circle() {
    let mut found = Vec::new();
    for folder in libraries().into_iter().chain(["opd".into()]) {
        let modules = Modules::read(&root().join(&folder).join("src"));
        for step in circles::find(&modules.dependencies()) {
            found.push(format!("{folder}: {step}"));
        }
    }
    assert!(found.is_empty(), "\n{}", found.join("\n"));
}

#[test]
fn the_sign_in_flow_does_not_know_the_protocols_that_call_it() {
    let dependencies = Modules::read(&root().join("opd/src")).dependencies();
    let used_by = |module: &str| -> BTreeSet<&str> {
        let own = dependencies
            .iter()
            .filter(|(user, _)| user.first().is_some_and(|top| top == module));
        own.filter_map(|(_, used)| Some(used.first()?.as_str()))
            .collect()
    };
    for protocol in ["openid", "connect"] {
        assert!(
            used_by(protocol).contains("flow"),
            "{protocol} does not call the flow"
        );
        assert!(
            !used_by("flow").contains(protocol),
            "the flow uses {protocol}"
        );
    }
}

#[test]
fn identity_code_writes_to_a_contact_through_one_module() {
    const WRITES: [&str; 18] = [
        "request::",
        "contact::create",
        "contact_update::",
        "contact::freeze_disclosure",
        "transfer::transfer",
        "transfer::transfer_unchecked",
        "object::add_lock",
        "object::remove_lock",
        "object::delete",
        "authinfo::replace",
        "server_action::",
        "into registry.object",
        "into registry.contact",
        "update registry.object",
        "update registry.contact",
        "delete from registry.object",
        "delete from registry.contact",
        "registry.poll_message",
    ];
    let source = root().join("shared/identity/src");
    let mut writers = Vec::new();
    for file in modules::files_under(&source) {
        let text = std::fs::read_to_string(&file).unwrap().to_lowercase();
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        if WRITES.iter().any(|write| text.contains(write)) {
            writers.push(file);
        }
    }
    assert_eq!(writers, [source.join("contact_writer.rs")]);
}
