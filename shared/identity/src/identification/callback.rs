//! What a site that sent someone here to register is told: that they have; and if it is Advanced, each
//! later change of their status.

use std::time::Duration;

use matrika_store::{Database, DbResult, Transaction};
use matrika_value::{Handle, Time};
use serde::{Deserialize, Serialize};

use crate::Account;

const REGISTERED: &str = "REGISTERED";
const MAX_TRIES: i32 = 12;
const FIRST_RETRY: Duration = Duration::from_mins(1);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Referrer {
    pub realm: String,
    /// The site's own name for this registration.
    pub nonce: String,
}

pub struct Due {
    pub account: Account,
    pub referrer: Referrer,
    /// `None` if there is nothing that the site may be told.
    pub status: Option<String>,
    due_at: Option<Time>,
}

pub(super) async fn register(
    tx: &mut Transaction<'_>,
    account_id: i64,
    referrer: &Referrer,
) -> DbResult<()> {
    sqlx::query!(
        "INSERT INTO identity.callback (account_id, realm, nonce, due_at) VALUES ($1, $2, $3, $4)",
        account_id,
        referrer.realm,
        referrer.nonce,
        tx.now
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Takes a callback that is due. Unless it is settled, it comes again later each time, for some days.
pub async fn claim(database: &Database, now: Time) -> DbResult<Option<Due>> {
    let query = sqlx::query!(
        r#"UPDATE identity.callback c
           SET tries = tries + 1, due_at = CASE WHEN tries < $2 THEN $1::timestamptz + make_interval(secs => $3 * 2 ^ tries) END
           FROM identity.account a
           WHERE a.id = c.account_id
             AND c.account_id = (SELECT account_id FROM identity.callback WHERE due_at <= $1 ORDER BY due_at LIMIT 1 FOR UPDATE SKIP LOCKED)
           RETURNING a.id, a.tag, a.handle_reused, realm, nonce, told, due_at,
               (SELECT handle FROM registry.object WHERE id = a.contact_id) AS "handle!: Handle",
               (SELECT upper(state) FROM registry.contact_standing WHERE id = a.contact_id) AS "state!",
               EXISTS (SELECT FROM identity.contract WHERE realm = c.realm) AS "is_advanced!""#,
        now,
        MAX_TRIES,
        FIRST_RETRY.as_secs_f64(),
    );
    Ok(database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await?
        .map(|row| Due {
            status: match row.told {
                None => Some(REGISTERED.into()),
                Some(told) => Some(row.state).filter(|state| row.is_advanced && *state != told),
            },
            account: Account {
                id: row.id,
                handle: row.handle,
                tag: row.tag,
                handle_reused: row.handle_reused,
            },
            referrer: Referrer {
                realm: row.realm,
                nonce: row.nonce,
            },
            due_at: row.due_at,
        }))
}

impl Due {
    /// After a status, it is due again at once, as another may follow. With none, it rests until a status changes.
    pub async fn accepted(&self, database: &Database, now: Time) -> DbResult<()> {
        let query = sqlx::query!(
            "UPDATE identity.callback SET told = coalesce($2, told), tries = 0, due_at = CASE WHEN $2 IS NOT NULL THEN $3::timestamptz ELSE nullif(due_at, $4) END
             WHERE account_id = $1",
            self.account.id,
            self.status,
            now,
            self.due_at,
        );
        database
            .run(async |db| Ok(query.execute(db).await.map(drop)?))
            .await
    }

    pub async fn rejected(&self, database: &Database) -> DbResult<()> {
        let query = sqlx::query!(
            "DELETE FROM identity.callback WHERE account_id = $1",
            self.account.id
        );
        database
            .run(async |db| Ok(query.execute(db).await.map(drop)?))
            .await
    }
}
