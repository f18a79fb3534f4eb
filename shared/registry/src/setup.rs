//! Prepares a database for the registry: its schema, its roles and its built-in registrar.

use matrika_store::schema::SchemaError;
use matrika_store::settings::RegistrySettings;
use matrika_store::{Role, schema};

use crate::registrar;

/// Connects as the database's owner, and creates or upgrades the schema, the roles and the built-in
/// registrar. Running it again changes nothing.
pub async fn migrate(
    owner_url: &str,
    roles: &[(Role, &str)],
    settings: &RegistrySettings,
) -> Result<(), SchemaError> {
    schema::migrate(owner_url, roles, async |db| {
        registrar::ensure_built_in(db, &settings.identity_registrar).await
    })
    .await
}
