//! `matrika migrate`: creates or upgrades the schema and the daemons' database roles.

use anyhow::{Context, Result};
use matrika_daemon::Config;
use matrika_registry::setup;
use matrika_store::Role;
use secrecy::ExposeSecret;
use strum::IntoEnumIterator;

use crate::output::print_line;

pub async fn run(config: &Config) -> Result<()> {
    apply(config).await?;

    print_line("The schema is up to date.")?;
    for role in Role::iter() {
        let message = match config.role_url(role) {
            Some(_) => format!("The role of {role} has its privileges."),
            None => format!("No role was made for {role}, as database.{role} is not set."),
        };
        print_line(&message)?;
    }
    Ok(())
}

/// Migrates without printing anything. Only the roles that have a URL in `config` are made.
pub async fn apply(config: &Config) -> Result<()> {
    let mut roles = Vec::new();
    for role in Role::iter() {
        if let Some(url) = config.role_url(role) {
            roles.push((role, url.expose_secret()));
        }
    }
    setup::migrate(config.owner_url()?, &roles, &config.registry)
        .await
        .context("cannot migrate database.url")
}
