//! What an operation works with: its open transaction, the settings, the key and the time.

use matrika_value::{Quota, Time};
use serde_json::Value;
use sqlx::PgConnection;

use crate::secret::Key;
use crate::settings::RegistrySettings;
use crate::throttle::Counter;
use crate::{DbResult, Failure, Outcome, Refusal, RequestRecord};

/// All that an operation may use.
pub struct Transaction<'a> {
    pub db: &'a mut PgConnection,
    pub key: &'a Key,
    pub request: &'a RequestRecord,
    pub settings: &'a RegistrySettings,
    pub now: Time,
    pub(crate) limited: bool,
}

impl Transaction<'_> {
    /// Runs an operation unless one of this name has already succeeded, as after a double click.
    pub async fn once<R: Refusal>(
        &mut self,
        name: &str,
        operation: impl AsyncFnOnce(&mut Transaction<'_>) -> Outcome<(), R>,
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
        Ok(Counter::new(name, quota)
            .charge(self.db, self.now)
            .await?
            .is_ok())
    }

    /// `None` where quotas are lifted.
    pub fn counter(&self, name: &str, quota: Quota) -> Option<Counter> {
        self.limited.then(|| Counter::new(name, quota))
    }

    /// Adds a row to the history of an object, a registrar or a provider.
    pub async fn audit(
        &mut self,
        kind: &str,
        key: &str,
        action: &str,
        details: Value,
    ) -> DbResult<()> {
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

fn single_use(name: &str) -> Counter {
    Counter::new(&format!("once {name}"), Quota::per_minutes(1, 24 * 60))
}
