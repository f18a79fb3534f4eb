//! The runner of operations. It owns the transaction: an operation locks, checks and changes, and the
//! runner commits that together with the request's record, or rolls it back and records the refusal.

use std::convert::Infallible;
use std::sync::Arc;

use sqlx::Connection;

use crate::secret::Key;
use crate::{
    Database, DbResult, Failure, LiveSettings, Outcome, Refusal, RequestRecord, Transaction,
    request_record,
};

#[derive(Clone)]
pub struct Store {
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

impl Store {
    /// Runs an operation as one transaction, and returns after the commit.
    pub async fn perform<T, R: Refusal>(
        &self,
        request: RequestRecord,
        operation: impl AsyncFnOnce(&mut Transaction<'_>) -> Outcome<T, R>,
    ) -> Outcome<T, R> {
        self.run(request, Keep::Everything, operation).await
    }

    /// As [`Self::perform`], for what the registry starts by itself: a refusal leaves no record. Without `is_for_real`, nothing does.
    pub async fn attempt<T, R: Refusal>(
        &self,
        request: RequestRecord,
        is_for_real: bool,
        operation: impl AsyncFnOnce(&mut Transaction<'_>) -> Outcome<T, R>,
    ) -> Outcome<T, R> {
        self.run(
            request,
            if is_for_real {
                Keep::Success
            } else {
                Keep::Nothing
            },
            operation,
        )
        .await
    }

    async fn run<T, R: Refusal>(
        &self,
        request: RequestRecord,
        keep: Keep,
        operation: impl AsyncFnOnce(&mut Transaction<'_>) -> Outcome<T, R>,
    ) -> Outcome<T, R> {
        let outcome = self.database.run(async |db| {
            let settings = self.settings.refreshed(db).await?;
            let mut transaction = db.begin().await?;
            let mut tx = Transaction {
                db: &mut transaction,
                key: &self.key,
                request: &request,
                settings: &settings,
                now: request.at,
                limited: self.limited,
            };
            let outcome = match operation(&mut tx).await {
                Ok(value) => Ok(value),
                Err(Failure::Refused(refusal)) => Err(refusal),
                Err(Failure::Database(error)) => return Err(error),
            };
            match (&outcome, keep) {
                (Ok(_), Keep::Everything | Keep::Success) => {
                    request_record::insert(&mut transaction, &[&request]).await?;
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
                    request_record::insert(db, &[&request]).await?;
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
        self.database
            .run(async |db| self.settings.refreshed(db).await.map(drop))
            .await
    }

    /// As [`Self::perform`], for an operation that refuses nothing.
    pub async fn transact<T>(
        &self,
        request: RequestRecord,
        operation: impl AsyncFnOnce(&mut Transaction<'_>) -> DbResult<T>,
    ) -> DbResult<T> {
        match self
            .perform::<T, Infallible>(request, async |tx| Ok(operation(tx).await?))
            .await
        {
            Ok(value) => Ok(value),
            Err(Failure::Database(error)) => Err(error),
        }
    }
}
