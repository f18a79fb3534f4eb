//! `matrika migrate`.

use anyhow::{Context, Result};
use matrika_daemon::Config;
use matrika_registry::setup;
use matrika_store::Role;
use secrecy::ExposeSecret;
use strum::IntoEnumIterator;

use crate::output::say;

pub async fn run(config: &Config) -> Result<()> {
    apply(config).await?;
    say("The schema is up to date.")?;
    for role in Role::iter() {
        say(&match config.role_url(role) {
            Some(_) => format!("The role of {role} has its privileges."),
            None => format!("No role was made for {role}, as database.{role} is not set."),
        })?;
    }
    Ok(())
}

pub async fn apply(config: &Config) -> Result<()> {
    let roles: Vec<_> = Role::iter()
        .filter_map(|role| Some((role, config.role_url(role)?.expose_secret())))
        .collect();
    setup::migrate(config.owner_url()?, &roles, &config.registry)
        .await
        .context("cannot migrate database.url")
}
