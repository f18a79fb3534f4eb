//! The person at the command line, who acts on the registry as the database's owner.

use matrika_maintenance::key;
use std::time::Duration;

use anyhow::{Context, Result};
use chrono::Utc;
use matrika_daemon::Config;
use matrika_store::{RequestRecord, Store, schema};
use nix::unistd::{Uid, User};

pub struct Operator {
    pub store: Store,
    /// The person's login on this host, for the request log.
    name: String,
}

impl Operator {
    /// Opens the database, and checks that its schema and its key fit this program.
    pub async fn connect(config: &Config) -> Result<Self> {
        let database = config.open_database(config.owner_url()?, "matrika")?;
        schema::check(&database)
            .await
            .context("cannot use database.url")?;

        key::adopt(&database, &config.registry_keys()?).await?;

        let name = login_name();
        let store = config.open_store(database).await?;
        Ok(Self { store, name })
    }

    /// Connects for a command that may take hours, such as an import.
    pub async fn connect_with_long_timeout(mut config: Config) -> Result<Self> {
        // Trying with the usual timeout first reports a database that does not answer promptly.
        Self::connect(&config).await?;
        config.database.timeout = Duration::from_hours(24);
        Self::connect(&config).await
    }

    /// Starts the request log's record of an action by this operator.
    pub fn request(&self, action: &str) -> RequestRecord {
        RequestRecord::new("command", action, Utc::now()).with_actor(&self.name)
    }
}

/// The user who ran `sudo`, or else the user whom this process runs as.
fn login_name() -> String {
    if let Ok(name) = std::env::var("SUDO_USER") {
        return name;
    }
    match User::from_uid(Uid::current()) {
        Ok(Some(user)) => user.name,
        _ => Uid::current().to_string(),
    }
}
