//! `matrika migrate`: creates or upgrades the schema and the daemons' database roles.

use anyhow::{Context, Result};
use matrika_daemon::Config;
use matrika_maintenance::key;
use matrika_registry::setup;
use matrika_store::schema::SchemaError;
use matrika_store::{Role, schema};
use secrecy::ExposeSecret;
use strum::IntoEnumIterator;

use crate::output::print_line;

pub async fn run(config: &Config) -> Result<()> {
    apply(config).await?;

    print_line("The schema is up to date.")?;
    if let Err(error) = config.registry_keys() {
        print_line(&format!("The database's key was not checked: {error:#}."))?;
    }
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
///
/// If `config` has the registry key, a wrong one stops the migration, and the right one is recorded.
pub async fn apply(config: &Config) -> Result<()> {
    let database = config.open_database(config.owner_url()?, "matrika migrate")?;
    let keys = config.registry_keys().ok();
    if let Some(keys) = &keys
        && matches!(
            schema::check(&database).await,
            Ok(()) | Err(SchemaError::Older)
        )
    {
        key::verify(&database, keys).await?;
    }

    let mut roles = Vec::new();
    for role in Role::iter() {
        if let Some(url) = config.role_url(role) {
            roles.push((role, url.expose_secret()));
        }
    }
    setup::migrate(config.owner_url()?, &roles, &config.registry)
        .await
        .context("cannot migrate database.url")?;

    if let Some(keys) = &keys {
        key::adopt(&database, keys).await?;
    }
    Ok(())
}
