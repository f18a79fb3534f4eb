//! Stores revocation lists, and keeps the schedule by which `smimed` downloads them.

use std::time::Duration;

use matrika_pki::CheckedCrl;
use matrika_store::secret::sha256;
use matrika_store::{Database, DbResult, Transaction};
use matrika_value::Time;
use serde_json::json;
use sqlx::PgConnection;

/// How long one instance has to fetch a list before another tries.
const FETCH_LEASE: Duration = Duration::from_mins(3);

/// Where one issuer's revocation list can be downloaded.
#[derive(Clone, Debug)]
pub struct CrlSource {
    /// The issuer's certificate, in DER.
    pub issuer: Vec<u8>,
    /// The URLs of the list. A list that the operator imported has none.
    pub mirrors: Vec<String>,
}

/// Schedules a list to be fetched now and then kept fresh, unless it is scheduled already.
pub async fn schedule_crl_fetch(
    database: &Database,
    source: &CrlSource,
    now: Time,
) -> DbResult<()> {
    let query = sqlx::query!(
        "INSERT INTO trust.crl (issuer, mirrors, fetch_at) VALUES ($1, $2, $3)
         ON CONFLICT DO NOTHING",
        source.issuer,
        &source.mirrors,
        now
    );
    database
        .run(async |db| Ok(query.execute(db).await?))
        .await?;
    Ok(())
}

/// Claims the fetch that has been due longest, so that no other instance starts it for a while.
pub async fn claim_crl_fetch(database: &Database, now: Time) -> DbResult<Option<CrlSource>> {
    let query = sqlx::query_as!(
        CrlSource,
        "UPDATE trust.crl SET fetch_at = $2
         WHERE id = (SELECT id FROM trust.crl WHERE fetch_at <= $1
                     ORDER BY fetch_at LIMIT 1 FOR UPDATE SKIP LOCKED)
         RETURNING issuer, mirrors",
        now,
        now + FETCH_LEASE,
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await
}

/// Records the list or the error that a fetch brought, and schedules the next fetch. After an
/// error, the stored list stays.
pub async fn finish_crl_fetch(
    database: &Database,
    source: &CrlSource,
    fetched: Result<&CheckedCrl, &str>,
    now: Time,
    next_fetch_at: Time,
) -> DbResult<()> {
    let reschedule = sqlx::query!(
        "UPDATE trust.crl SET fetch_at = $3, last_error = $4
         WHERE issuer_hash = sha256($1) AND mirrors = $2",
        source.issuer,
        &source.mirrors,
        next_fetch_at,
        fetched.err(),
    );
    database
        .run(async |db| {
            if let Ok(crl) = fetched {
                save_crl(db, source, crl, now).await?;
            }
            reschedule.execute(db).await?;
            Ok(())
        })
        .await
}

/// Stores a list that the operator supplies. Returns `false` if a newer one is already stored.
pub async fn import_crl(
    tx: &mut Transaction<'_>,
    issuer: &[u8],
    crl: &CheckedCrl,
) -> DbResult<bool> {
    let details = json!({ "issuer": hex::encode(sha256(issuer)), "this_update": crl.this_update });
    tx.audit("trust", "crl", "import", details).await?;

    let source = CrlSource {
        issuer: issuer.into(),
        mirrors: Vec::new(),
    };
    save_crl(tx.db, &source, crl, tx.now).await
}

/// Stores a list, and returns whether it did. An older list never replaces a newer one, so a
/// lagging mirror cannot take a revocation back.
async fn save_crl(
    db: &mut PgConnection,
    source: &CrlSource,
    crl: &CheckedCrl,
    now: Time,
) -> DbResult<bool> {
    let upsert = sqlx::query!(
        "INSERT INTO trust.crl AS old (issuer, mirrors, content, this_update, next_update)
         VALUES ($1, $2, $3, $4, $5)
         ON CONFLICT (issuer_hash, mirrors)
         DO UPDATE SET content = $3, this_update = $4, next_update = $5
         WHERE old.this_update IS NULL OR old.this_update <= $4",
        source.issuer,
        &source.mirrors,
        crl.content,
        crl.this_update,
        crl.next_update,
    );
    let is_saved = upsert.execute(&mut *db).await?.rows_affected() == 1;

    // Signed mail that waits for a revocation list is examined again at once.
    let wake_waiting_mail = sqlx::query!(
        "UPDATE intake.message SET next_try_at = $1 WHERE outcome = 'waiting' AND next_try_at > $1",
        now
    );
    wake_waiting_mail.execute(db).await?;
    Ok(is_saved)
}
