//! Lists an installation's daemons, and finds the program that runs each.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use matrika_store::Role;
use strum::IntoEnumIterator;

/// The database roles that have a process of their own. The staff's role is used by `portald`.
pub fn roles() -> impl Iterator<Item = Role> {
    Role::iter().filter(|role| *role != Role::Staff)
}

/// How a daemon is started.
pub struct Program {
    pub path: PathBuf,
    pub subcommand: Option<&'static str>,
}

/// Finds a daemon's program in the folder that this program is in.
pub fn program(role: Role) -> Result<Program> {
    let (name, subcommand) = match role {
        Role::Worker => ("matrika", Some("worker")),
        _ => (role.into(), None),
    };
    let path = std::env::current_exe()?.with_file_name(name);
    ensure!(
        path.exists(),
        "{} is missing; build or install all of Matrika's programs",
        path.display()
    );
    Ok(Program { path, subcommand })
}
