//! The context that an operation runs in: its database transaction, the settings, the key and the
//! time.

use matrika_value::{Quota, Time};
use serde_json::Value;
use sqlx::PgConnection;

use crate::secret::Key;
use crate::settings::RegistrySettings;
use crate::throttle::Counter;
use crate::{DbResult, Failure, Outcome, Refusal, RequestRecord};

/// An open database transaction, with everything else that an operation may use.
///
/// [`Store`](crate::Store) begins it, lends it to the operation, and then commits or rolls it back.
/// An operation never does that itself.
pub struct Transaction<'a> {
    /// The connection, on which the transaction is open.
    pub db: &'a mut PgConnection,
    /// The registry key, which encrypts the secrets that must be read back.
    pub key: &'a Key,
    /// The request that caused the operation, with its actor, address and language.
    pub request: &'a RequestRecord,
    /// The effective settings, which stay the same for the whole operation.
    pub settings: &'a RegistrySettings,
    /// The time of the request. Operations use this instead of the clock.
    pub now: Time,
    /// Whether rate limits are enabled.
    pub(crate) limits_enabled: bool,
}

impl Transaction<'_> {
    /// Runs an operation at most once for an idempotency key, so that a double click has no second
    /// effect. If the key was used in the last day, does nothing and reports success.
    pub async fn once<R: Refusal>(
        &mut self,
        idempotency_key: &str,
        operation: impl AsyncFnOnce(&mut Transaction<'_>) -> Outcome<(), R>,
    ) -> Outcome<(), R> {
        if !self.claim_once(idempotency_key).await? {
            return Ok(());
        }
        let outcome = operation(self).await;

        // A rollback frees the key after most refusals. A counted refusal is committed, so the key
        // must be freed here to let the person try again.
        if matches!(&outcome, Err(Failure::Refused(refusal)) if refusal.is_counted()) {
            single_use_counter(idempotency_key).refund(self.db).await?;
        }
        outcome
    }

    /// Marks an idempotency key as used for a day, and returns whether it was still unused. A
    /// concurrent caller with the same key waits until this transaction ends.
    pub async fn claim_once(&mut self, idempotency_key: &str) -> DbResult<bool> {
        let counter = single_use_counter(idempotency_key);
        Ok(counter.charge(self.db, self.now).await?.is_ok())
    }

    /// Charges one event to the named quota, and returns whether the quota allowed it. This applies
    /// even when rate limits are disabled.
    pub async fn try_charge(&mut self, name: &str, quota: Quota) -> DbResult<bool> {
        let counter = Counter::new(name, quota);
        Ok(counter.charge(self.db, self.now).await?.is_ok())
    }

    /// Returns the named quota's counter, or `None` if rate limits are disabled.
    pub fn counter(&self, name: &str, quota: Quota) -> Option<Counter> {
        self.limits_enabled.then(|| Counter::new(name, quota))
    }

    /// Adds a row to the change history. `kind` and `key` name what changed, such as a registry
    /// object, a registrar or a relying party.
    pub async fn audit(
        &mut self,
        kind: &str,
        key: &str,
        action: &str,
        details: Value,
    ) -> DbResult<()> {
        sqlx::query!(
            "INSERT INTO audit.change (at, actor, kind, key, action, details)
             VALUES ($1, $2, $3, $4, $5, $6)",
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

/// Implements an idempotency key as a quota of one use a day.
fn single_use_counter(idempotency_key: &str) -> Counter {
    let once_a_day = Quota::per_minutes(1, 24 * 60);
    Counter::new(&format!("once {idempotency_key}"), once_a_day)
}
