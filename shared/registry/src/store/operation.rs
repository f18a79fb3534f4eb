//! The runner of operations. It owns the transaction: an operation locks, checks and changes, and the
//! runner commits that together with the request's record, or rolls it back and records the refusal.

use std::convert::Infallible;
use std::sync::Arc;

use matrika_value::{Faults, Quota, Time};
use serde_json::Value;
use sqlx::{Connection, PgConnection};

use super::parameters::LiveSettings;
use super::{Database, DbError, DbResult, Request, request};
use crate::secret::Key;
use crate::settings::RegistrySettings;
use crate::throttle::Counter;

/// A rule said no. Each subject has its own list of reasons.
pub trait Refusal: std::error::Error {
    /// A stable name for the request log.
    fn code(&self) -> &'static str;

    /// Set if it is about the values of fields.
    fn faults(&self) -> Option<&Faults> {
        None
    }

    /// A wrong guess has been counted, and the count must outlive the refusal. An operation checks a
    /// guess before it changes anything else.
    fn is_counted(&self) -> bool {
        false
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Failure<R: Refusal> {
    #[error(transparent)]
    Refused(R),
    #[error(transparent)]
    Database(DbError),
}

pub type Outcome<T, R> = Result<T, Failure<R>>;

impl<R: Refusal> From<R> for Failure<R> {
    fn from(refusal: R) -> Self {
        Self::Refused(refusal)
    }
}

impl<R: Refusal> From<DbError> for Failure<R> {
    fn from(error: DbError) -> Self {
        Self::Database(error)
    }
}

impl<R: Refusal> From<sqlx::Error> for Failure<R> {
    fn from(error: sqlx::Error) -> Self {
        Self::Database(error.into())
    }
}

#[derive(Clone)]
pub struct Registry {
    pub database: Database,
    pub settings: Arc<LiveSettings>,
    /// Encrypts the secrets that must be read back.
    pub key: Key,
    /// Quotas apply.
    pub limited: bool,
}

#[derive(Clone, Copy)]
enum Keep {
    Everything,
    Success,
    Nothing,
}

/// All that an operation may use.
pub struct Work<'a> {
    pub(crate) db: &'a mut PgConnection,
    pub(crate) key: &'a Key,
    pub(crate) request: &'a Request,
    pub settings: &'a RegistrySettings,
    pub now: Time,
    limited: bool,
}

impl Registry {
    /// Runs an operation as one transaction, and returns after the commit.
    pub async fn perform<T, R: Refusal>(
        &self,
        request: Request,
        operation: impl AsyncFnOnce(&mut Work<'_>) -> Outcome<T, R>,
    ) -> Outcome<T, R> {
        self.run(request, Keep::Everything, operation).await
    }

    /// As [`Self::perform`], for what the registry starts by itself: a refusal leaves no record. Without `is_for_real`, nothing does.
    pub async fn attempt<T, R: Refusal>(
        &self,
        request: Request,
        is_for_real: bool,
        operation: impl AsyncFnOnce(&mut Work<'_>) -> Outcome<T, R>,
    ) -> Outcome<T, R> {
        self.run(request, if is_for_real { Keep::Success } else { Keep::Nothing }, operation).await
    }

    async fn run<T, R: Refusal>(
        &self,
        request: Request,
        keep: Keep,
        operation: impl AsyncFnOnce(&mut Work<'_>) -> Outcome<T, R>,
    ) -> Outcome<T, R> {
        let outcome = self.database.run(async |db| {
            let settings = self.settings.refreshed(db).await?;
            let mut transaction = db.begin().await?;
            let mut work = Work {
                db: &mut transaction,
                key: &self.key,
                request: &request,
                settings: &settings,
                now: request.at,
                limited: self.limited,
            };
            let outcome = match operation(&mut work).await {
                Ok(value) => Ok(value),
                Err(Failure::Refused(refusal)) => Err(refusal),
                Err(Failure::Database(error)) => return Err(error),
            };
            match (&outcome, keep) {
                (Ok(_), Keep::Everything | Keep::Success) => {
                    request::insert(&mut transaction, &[&request]).await?;
                    transaction.commit().await?;
                    request.count();
                }
                (Err(refusal), Keep::Everything) => {
                    if refusal.is_counted() {
                        transaction.commit().await?
                    } else {
                        transaction.rollback().await?
                    }
                    let request = request.ended(refusal.code());
                    request::insert(db, &[&request]).await?;
                    request.count();
                }
                _ => transaction.rollback().await?,
            }
            Ok(outcome)
        });
        Ok(outcome.await??)
    }

    /// Takes up what staff have changed, as each operation does by itself.
    pub async fn refresh(&self) -> DbResult<()> {
        self.database.run(async |db| self.settings.refreshed(db).await.map(drop)).await
    }

    /// As [`Self::perform`], for an operation that refuses nothing.
    pub async fn transact<T>(
        &self,
        request: Request,
        operation: impl AsyncFnOnce(&mut Work<'_>) -> DbResult<T>,
    ) -> DbResult<T> {
        match self.perform::<T, Infallible>(request, async |work| Ok(operation(work).await?)).await {
            Ok(value) => Ok(value),
            Err(Failure::Database(error)) => Err(error),
        }
    }
}

fn single_use(name: &str) -> Counter {
    Counter::new(&format!("once {name}"), Quota::per_minutes(1, 24 * 60))
}

impl Refusal for Infallible {
    fn code(&self) -> &'static str {
        match *self {}
    }
}

impl Work<'_> {
    /// Runs an operation unless one of this name has already succeeded, as after a double click.
    pub async fn once<R: Refusal>(
        &mut self,
        name: &str,
        operation: impl AsyncFnOnce(&mut Work<'_>) -> Outcome<(), R>,
    ) -> Outcome<(), R> {
        if !self.is_first(name).await? {
            return Ok(());
        }
        let outcome = operation(self).await;
        if matches!(&outcome, Err(Failure::Refused(refusal)) if refusal.is_counted()) {
            single_use(name).refund(self.db).await?;
        }
        outcome
    }

    /// `true` the first time that it is called with this name, within a day. A second caller waits for the first one's commit.
    pub async fn is_first(&mut self, name: &str) -> DbResult<bool> {
        Ok(single_use(name).charge(self.db, self.now).await?.is_ok())
    }

    /// Counts one act, whatever limits are lifted.
    pub async fn is_within(&mut self, name: &str, quota: Quota) -> DbResult<bool> {
        Ok(Counter::new(name, quota).charge(self.db, self.now).await?.is_ok())
    }

    /// `None` where quotas are lifted.
    pub(crate) fn counter(&self, name: &str, quota: Quota) -> Option<Counter> {
        self.limited.then(|| Counter::new(name, quota))
    }

    /// Adds a row to the history of an object, a registrar or a provider.
    pub(crate) async fn audit(&mut self, kind: &str, key: &str, action: &str, details: Value) -> DbResult<()> {
        sqlx::query!(
            "INSERT INTO audit.change (at, actor, kind, key, action, details) VALUES ($1, $2, $3, $4, $5, $6)",
            self.now,
            self.request.actor,
            kind,
            key,
            action,
            details,
        )
        .execute(&mut *self.db)
        .await?;
        Ok(())
    }
}
