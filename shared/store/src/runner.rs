//! Runs operations, each in its own database transaction.
//!
//! An operation locks rows, checks its rules and makes its changes. The runner begins and ends the
//! transaction, and writes the request log:
//!
//! | Method                 | On success     | On a refusal      |
//! |------------------------|----------------|-------------------|
//! | [`Store::perform`]     | commit and log | roll back and log |
//! | [`Store::transact`]    | commit and log | (cannot refuse)   |
//! | [`Store::perform_job`] | commit and log | roll back         |
//! | [`Store::dry_run`]     | roll back      | roll back         |
//!
//! A database error abandons the transaction, and adds no row to the request log.

use std::convert::Infallible;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use sqlx::{Connection, PgConnection};

use crate::secret::Key;
use crate::settings::RegistrySettings;
use crate::sync::lock;
use crate::{
    Database, DbResult, Failure, LiveSettings, Outcome, Refusal, RequestRecord, Transaction,
    registry_key, request_record,
};

/// Runs operations against the registry's database. Clones share the pool and the settings.
#[derive(Clone)]
pub struct Store {
    pub database: Database,
    pub settings: Arc<LiveSettings>,
    /// The registry key, which encrypts the secrets that must be read back.
    pub key: Key,
    /// Whether rate limits are enabled (`limits.enabled`).
    pub limits_enabled: bool,
    /// When the key was last compared with the database's record.
    key_checked_at: Arc<Mutex<Option<Instant>>>,
}

/// Decides which outcomes of an operation leave a trace in the database.
#[derive(Clone, Copy)]
enum Mode {
    /// Commits and logs a success, and logs a refusal.
    LogAll,
    /// Commits and logs a success, but does not log a refusal.
    LogSuccess,
    /// Always rolls back, and logs nothing.
    DryRun,
}

impl Store {
    /// Creates a store with rate limits enabled. The key comes from [`registry_key::unlock`].
    pub fn new(database: Database, settings: RegistrySettings, key: Key) -> Self {
        Self {
            database,
            settings: LiveSettings::new(settings),
            key,
            limits_enabled: true,
            key_checked_at: Arc::default(),
        }
    }

    /// Runs a client's request as one transaction, and returns after the commit.
    ///
    /// A success is committed together with the request's log record. A refusal is rolled back,
    /// unless it [counted a wrong guess](Refusal::is_counted), and is then logged with its code.
    pub async fn perform<T, R: Refusal>(
        &self,
        request: RequestRecord,
        operation: impl AsyncFnOnce(&mut Transaction<'_>) -> Outcome<T, R>,
    ) -> Outcome<T, R> {
        self.run(request, Mode::LogAll, operation).await
    }

    /// Like [`Self::perform`], for an operation that no business rule can refuse.
    pub async fn transact<T>(
        &self,
        request: RequestRecord,
        operation: impl AsyncFnOnce(&mut Transaction<'_>) -> DbResult<T>,
    ) -> DbResult<T> {
        let outcome: Outcome<T, Infallible> = self
            .perform(request, async |tx| Ok(operation(tx).await?))
            .await;
        match outcome {
            Ok(value) => Ok(value),
            Err(Failure::Database(error)) => Err(error),
        }
    }

    /// Like [`Self::perform`], for an operation that the registry starts by itself, such as a
    /// periodic job. A refusal is always rolled back, and is not logged.
    pub async fn perform_job<T, R: Refusal>(
        &self,
        request: RequestRecord,
        operation: impl AsyncFnOnce(&mut Transaction<'_>) -> Outcome<T, R>,
    ) -> Outcome<T, R> {
        self.run(request, Mode::LogSuccess, operation).await
    }

    /// Runs an operation only to learn its outcome. Everything is rolled back, and nothing is logged.
    pub async fn dry_run<T, R: Refusal>(
        &self,
        request: RequestRecord,
        operation: impl AsyncFnOnce(&mut Transaction<'_>) -> Outcome<T, R>,
    ) -> Outcome<T, R> {
        self.run(request, Mode::DryRun, operation).await
    }

    /// Rereads the parameters that staff have stored and the record of the key, unless that was
    /// done a moment ago. Every operation does this first, so only code that reads
    /// [`Self::settings`] or seals with [`Self::key`] outside an operation needs it.
    pub async fn refresh(&self) -> DbResult<()> {
        self.database
            .run(async |db| self.refresh_on(db).await)
            .await?;
        Ok(())
    }

    async fn refresh_on(&self, db: &mut PgConnection) -> DbResult<Arc<RegistrySettings>> {
        let settings = self.settings.refreshed(db).await?;

        let checked_at = *lock(&self.key_checked_at);
        if checked_at.is_none_or(|at| at.elapsed() > registry_key::CHECK_INTERVAL) {
            let now = Instant::now();
            registry_key::follow(db, &self.key).await?;
            *lock(&self.key_checked_at) = Some(now);
        }
        Ok(settings)
    }

    async fn run<T, R: Refusal>(
        &self,
        request: RequestRecord,
        mode: Mode,
        operation: impl AsyncFnOnce(&mut Transaction<'_>) -> Outcome<T, R>,
    ) -> Outcome<T, R> {
        let in_transaction = self.database.run(async |db| {
            // A rotation waits for the open transactions, so the key is checked inside one.
            let mut transaction = db.begin().await?;
            let settings = self.refresh_on(&mut transaction).await?;
            let mut tx = Transaction {
                db: &mut transaction,
                key: &self.key,
                request: &request,
                settings: &settings,
                now: request.at,
                limits_enabled: self.limits_enabled,
            };

            // Only a database error may fail this closure, because the pool then closes the
            // connection. A refusal is passed out inside `Ok`.
            let result = match operation(&mut tx).await {
                Ok(value) => Ok(value),
                Err(Failure::Refused(refusal)) => Err(refusal),
                Err(Failure::Database(error)) => return Err(error),
            };

            match (&result, mode) {
                (Ok(_), Mode::LogAll | Mode::LogSuccess) => {
                    request_record::insert(&mut transaction, &[&request]).await?;
                    transaction.commit().await?;
                    request.count();
                }
                (Err(refusal), Mode::LogAll) => {
                    if refusal.is_counted() {
                        transaction.commit().await?;
                    } else {
                        transaction.rollback().await?;
                    }
                    let request = request.with_result(refusal.code());
                    request_record::insert(db, &[&request]).await?;
                    request.count();
                }
                (Err(_), Mode::LogSuccess) | (_, Mode::DryRun) => transaction.rollback().await?,
            }
            Ok(result)
        });

        let result = in_transaction.await?;
        result.map_err(Failure::Refused)
    }
}
