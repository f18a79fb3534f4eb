//! The commands that set up, check, save and restore a whole installation.

pub mod backup;
pub mod check;
pub mod doctor;
pub mod init;
pub mod migrate;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use matrika_store::Role;
use strum::IntoEnumIterator;

/// The roles that have a process of their own.
pub fn daemons() -> impl Iterator<Item = Role> {
    Role::iter().filter(|role| *role != Role::Staff)
}

/// The program beside this one that runs a daemon, and its subcommand if it has one.
pub fn program(role: Role) -> Result<(PathBuf, Option<&'static str>)> {
    let subcommand = (role == Role::Worker).then_some("worker");
    let program =
        std::env::current_exe()?.with_file_name(subcommand.map_or(role.into(), |_| "matrika"));
    ensure!(
        program.exists(),
        "{} is missing; build or install all of Matrika's programs",
        program.display()
    );
    Ok((program, subcommand))
}
