//! The fixtures in tests/releases, and what their recorder and their tests share.

mod clients;
mod installation;
pub mod passkey;
mod relying_party;
pub mod survey;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub use clients::{digest, person, sign};
pub use installation::{DAEMONS, Installation, with_database};
pub use relying_party::RelyingParty;

pub const BACKUP: &str = "backup.dump";
pub const CONFIGURATION: &str = "matrika.toml";
/// The release's demo.json, with all that people and sites kept from the recording.
pub const MANIFEST: &str = "clients.json";
/// Stands for the installation's folder in the manifest's paths.
pub const FOLDER: &str = "{folder}";

/// Facts about a build, one to a line.
pub type Inventory = BTreeSet<String>;

/// One release's fixture.
pub struct Release {
    pub folder: PathBuf,
}

impl Release {
    pub fn all() -> Vec<Self> {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("releases");
        let paths = std::fs::read_dir(root)
            .unwrap()
            .map(|entry| entry.unwrap().path());
        let folders: BTreeSet<PathBuf> = paths.filter(|path| path.is_dir()).collect();
        assert!(!folders.is_empty(), "tests/releases has no fixture");
        folders.into_iter().map(|folder| Self { folder }).collect()
    }

    pub fn read(&self, name: &str) -> String {
        let path = self.folder.join(name);
        std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
    }

    pub fn inventory(&self, name: &str) -> Inventory {
        let lines: Inventory = self
            .read(&format!("inventory/{name}.txt"))
            .lines()
            .map(Into::into)
            .collect();
        assert!(!lines.is_empty(), "the inventory of {name} is empty");
        lines
    }

    /// Fails with every line of an inventory that today's lacks. Today's may have more.
    #[track_caller]
    pub fn assert_kept(&self, name: &str, today: &Inventory) {
        let mut released = self.inventory(name);
        for corrected in include_str!("../../releases/corrections.txt").lines() {
            released.remove(corrected);
        }
        let lost: Vec<&str> = released.difference(today).map(String::as_str).collect();
        let folder = self.folder.display();
        assert!(
            lost.is_empty(),
            "these lines of {folder}/inventory/{name}.txt no longer hold:\n{}",
            lost.join("\n")
        );
    }
}

/// Replaces the port of every loopback address in a text.
pub fn replace_ports(text: &str, mut new_port: impl FnMut(&str) -> String) -> String {
    let mut replaced = String::new();
    for piece in text.split_inclusive(':') {
        let follows_loopback = ["localhost:", "127.0.0.1:", "[::1]:"]
            .iter()
            .any(|host| replaced.ends_with(host));
        let rest = piece.trim_start_matches(|c: char| follows_loopback && c.is_ascii_digit());
        let port = &piece[..piece.len() - rest.len()];
        if !port.is_empty() {
            replaced += &new_port(port);
        }
        replaced += rest;
    }
    replaced
}

/// Each run has other ports, so no inventory names one.
pub fn without_ports(text: &str) -> String {
    replace_ports(text, |_| "PORT".into())
}
