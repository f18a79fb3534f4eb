//! The queue of callbacks to relying parties that sent someone here to register.
//!
//! Such a relying party is notified that the person has registered. An Advanced one is also
//! notified of each later change of the person's status.

use std::time::Duration;

use matrika_store::{Database, DbResult, Transaction};
use matrika_value::{Handle, Time};
use serde::{Deserialize, Serialize};

use crate::Account;

/// The status in the first callback.
const REGISTERED: &str = "REGISTERED";
const MAX_TRIES: i32 = 12;
/// The delay before the first retry. It doubles with each further one.
const FIRST_RETRY: Duration = Duration::from_mins(1);

/// The relying party that sent a person here to register.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Referrer {
    pub realm: String,
    /// The relying party's own name for this registration.
    pub nonce: String,
    /// The client by which it named itself, if it speaks OpenID Connect.
    pub client_id: Option<String>,
}

/// A callback that a worker has claimed.
pub struct DueCallback {
    pub account: Account,
    pub referrer: Referrer,
    /// The status to send, or `None` if there is nothing new that the relying party may learn.
    pub status: Option<String>,
    /// The time of the retry that the claim scheduled.
    retry_at: Option<Time>,
}

/// Queues the first callback for a new account.
pub(super) async fn register(
    tx: &mut Transaction<'_>,
    account_id: i64,
    referrer: &Referrer,
) -> DbResult<()> {
    sqlx::query!(
        "INSERT INTO identity.callback (account_id, realm, nonce, due_at, client_id)
         VALUES ($1, $2, $3, $4, $5)",
        account_id,
        referrer.realm,
        referrer.nonce,
        tx.now,
        referrer.client_id
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Claims a callback that is due. Unless it is then accepted or rejected, it is retried at growing
/// intervals for some days.
pub async fn claim(database: &Database, now: Time) -> DbResult<Option<DueCallback>> {
    let query = sqlx::query_file!(
        "src/identification/sql/claim_callback.sql",
        now,
        MAX_TRIES,
        FIRST_RETRY.as_secs_f64(),
    );
    let row = database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await?;
    let Some(row) = row else {
        return Ok(None);
    };

    let status = match row.accepted_status {
        None => Some(REGISTERED.into()),
        Some(accepted) if row.is_advanced && accepted != row.status => Some(row.status),
        Some(_) => None,
    };
    let account = Account {
        id: row.id,
        handle: row.handle,
        tag: row.tag,
        handle_reused: row.handle_reused,
    };
    let referrer = Referrer {
        realm: row.realm,
        nonce: row.nonce,
        client_id: row.client_id,
    };
    Ok(Some(DueCallback {
        account,
        referrer,
        status,
        retry_at: row.due_at,
    }))
}

impl DueCallback {
    /// Records that the relying party has accepted the status, or that there was none to send.
    ///
    /// After a status, the callback is due again at once, as another may follow. With none, it
    /// waits until the person's status changes.
    pub async fn accepted(&self, database: &Database, now: Time) -> DbResult<()> {
        let query = sqlx::query_file!(
            "src/identification/sql/accept_callback.sql",
            self.account.id,
            self.status,
            now,
            self.retry_at,
        );
        database
            .run(async |db| Ok(query.execute(db).await?))
            .await?;
        Ok(())
    }

    /// Ends all callbacks about this account, because the relying party has rejected one.
    pub async fn rejected(&self, database: &Database) -> DbResult<()> {
        let query = sqlx::query!(
            "DELETE FROM identity.callback WHERE account_id = $1",
            self.account.id
        );
        database
            .run(async |db| Ok(query.execute(db).await?))
            .await?;
        Ok(())
    }
}
