//! What a daemon works with: its configuration, its database and its key, each checked.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use matrika_store::schema::{self, SchemaError};
use matrika_store::secret::Key;
use matrika_store::{Database, DbResult, RequestLog, Role, Store, key_holder, registry_key};
use secrecy::ExposeSecret;

use crate::metrics::OwnMetrics;
use crate::{Config, Shutdown};

/// What a daemon's start function gets. A reload replaces the configuration and begins a new
/// generation of `shutdown`, but keeps the pool and the request log.
#[derive(Clone)]
pub struct Daemon {
    pub config: Arc<Config>,
    pub database: Database,
    pub request_log: RequestLog,
    pub shutdown: Shutdown,
    pub own_metrics: OwnMetrics,
    pub(crate) role: Role,
    /// The registry key, if this program has one.
    key: Option<Key>,
}

impl Daemon {
    /// Opens the database, and waits until it answers with a schema that this program can use. The
    /// key is left to [`Self::next_generation`].
    pub(crate) async fn open(role: Role, config: Config, shutdown: Shutdown) -> Result<Self> {
        let database = open_database(role, &config, &shutdown).await?;
        Ok(Self {
            config: Arc::new(config),
            request_log: RequestLog::start(database.clone()),
            database,
            shutdown,
            own_metrics: OwnMetrics::default(),
            role,
            key: None,
        })
    }

    /// Returns this daemon as it is with another configuration, after checking the key.
    pub(crate) async fn next_generation(
        &self,
        config: Arc<Config>,
        shutdown: Shutdown,
    ) -> Result<Self> {
        let mut next = Self {
            config,
            shutdown,
            own_metrics: OwnMetrics::default(),
            ..self.clone()
        };
        if self.role.holds_registry_key() {
            next.key = Some(next.load_key().await?);
        }
        Ok(next)
    }

    async fn load_key(&self) -> Result<Key> {
        let keys = self.config.registry_keys()?;
        if self.is_check_only() {
            return Ok(keys.newest.into());
        }
        // A reload that changes no key must also work while the database is down.
        if let Some(key) = &self.key
            && key.configured().fingerprints() == keys.fingerprints()
        {
            return Ok(key.clone());
        }
        Ok(registry_key::unlock(&self.database, keys).await?)
    }

    /// Tells whether the configuration is only being checked, so that nothing will be served.
    pub fn is_check_only(&self) -> bool {
        self.shutdown.is_check_only
    }

    /// Builds a [`Store`] on this daemon's pool and key.
    pub fn store(&self) -> Result<Store> {
        let key = self.key.clone().context("this program has no key")?;
        Ok(self.config.store(self.database.clone(), key))
    }

    /// Returns a copy of this daemon with a new pool, which connects under another role.
    pub async fn in_role(&self, role: Role) -> Result<Self> {
        let database = open_database(role, &self.config, &self.shutdown).await?;
        Ok(Self {
            database,
            ..self.clone()
        })
    }

    /// Checks that the database answers, and that its schema and its key fit this program.
    pub(crate) async fn check_ready(&self) -> Result<()> {
        schema::check(&self.database).await?;
        self.follow_key().await?;
        Ok(())
    }

    async fn follow_key(&self) -> DbResult<()> {
        let Some(key) = &self.key else {
            return Ok(());
        };
        self.database
            .run(async |db| registry_key::follow(db, key).await)
            .await
    }

    /// Keeps this process in the list of key holders, and its key in step with a rotation, for as
    /// long as this generation is active.
    pub(crate) fn start_announcing_key(&self) {
        if self.key.is_none() || self.is_check_only() {
            return;
        }
        let daemon = self.clone();
        let step = move || daemon.clone().announce_key();
        self.shutdown
            .repeat("the check of the key", key_holder::RENEWAL_INTERVAL, step);
    }

    async fn announce_key(self) -> DbResult<bool> {
        if let Some(key) = &self.key {
            key_holder::announce(&self.database, self.role, key).await?;
        }
        self.follow_key().await?;
        Ok(false)
    }

    /// Takes this process off the list of key holders. If that fails, its entry soon expires.
    pub(crate) async fn withdraw_key(&self) {
        if self.key.is_some() {
            key_holder::withdraw(&self.database).await.ok();
        }
    }
}

/// Creates the pool for a role, and waits until the database answers with a usable schema. A
/// check-only run validates the URL but does not connect.
async fn open_database(role: Role, config: &Config, shutdown: &Shutdown) -> Result<Database> {
    let url = config
        .role_url(role)
        .with_context(|| format!("the configuration must set database.{role}"))?;

    let context = || format!("cannot use database.{role}");
    let database = config
        .open_database(url.expose_secret(), role.into())
        .with_context(context)?;
    if !shutdown.is_check_only {
        wait_for_schema(&database, config.database.startup_wait)
            .await
            .with_context(context)?;
    }
    Ok(database)
}

/// Checks the schema, retrying for up to `max_wait` while the database is unavailable. After a
/// power cut, the database may start later than the daemon.
async fn wait_for_schema(database: &Database, max_wait: Duration) -> Result<(), SchemaError> {
    let started_at = Instant::now();
    loop {
        match schema::check(database).await {
            Err(error) if error.is_transient() && started_at.elapsed() < max_wait => {
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
            result => return result,
        }
    }
}
