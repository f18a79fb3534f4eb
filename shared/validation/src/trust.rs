//! Stores the trusted authorities and their revocation lists, as DER. `shared/pki` reads and checks them.

use std::time::Duration;

use matrika_pki::CheckedCrl;
use matrika_store::secret::sha256;
use matrika_store::{Database, DbResult, Transaction};
use matrika_value::{RejectionReason, Time};
use serde_json::json;
use sqlx::PgConnection;

/// How long one instance has to fetch a list before another tries.
const FETCH_CLAIM: Duration = Duration::from_mins(3);

#[derive(Clone, Debug)]
pub struct Anchor {
    pub certificate: Vec<u8>,
    pub provider: Option<String>,
}

/// What the anchors of one import are trusted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Identification,
    Validation,
}

impl Scope {
    /// Whatever a certificate says of itself, it is qualified only if its authority is trusted for that.
    pub fn check_qualified(self) -> Result<(), RejectionReason> {
        if self == Self::Validation {
            Ok(())
        } else {
            Err(RejectionReason::NotQualified)
        }
    }
}

#[derive(Debug)]
pub struct Listed {
    pub certificate: Vec<u8>,
    pub provider: Option<String>,
    pub source: String,
    pub qualified: bool,
    /// When the last of its own revocation lists runs out.
    pub crl_next_update: Option<Time>,
    pub crl_error: Option<String>,
}

/// Where one issuer's list is to be had.
#[derive(Clone, Debug)]
pub struct CrlSource {
    pub issuer: Vec<u8>,
    pub mirrors: Vec<String>,
}

#[derive(Default)]
pub struct Snapshot {
    pub revision: String,
    pub anchors: Vec<Vec<u8>>,
    /// Those of the anchors whose certificates validate nobody.
    pub unqualified: Vec<Vec<u8>>,
    pub crls: Vec<Vec<u8>>,
}

/// With `replace`, these become the only anchors from their source. Gives the certificates of those removed.
pub async fn add(
    tx: &mut Transaction<'_>,
    source: &str,
    anchors: &[Anchor],
    scope: Scope,
    replace: bool,
) -> DbResult<Vec<Vec<u8>>> {
    let (certificates, providers): (Vec<_>, Vec<_>) = anchors
        .iter()
        .cloned()
        .map(|anchor| (anchor.certificate, anchor.provider))
        .unzip();
    let removed = sqlx::query_scalar!(
        "WITH added AS (
             INSERT INTO trust.anchor (certificate, provider, source, added_at, qualified)
             SELECT certificate, provider, $3, $4, $6 FROM unnest($1::bytea[], $2::text[]) AS given (certificate, provider)
             ON CONFLICT DO NOTHING
         )
         DELETE FROM trust.anchor WHERE $5 AND source = $3 AND certificate <> ALL ($1) RETURNING certificate",
        &certificates,
        &providers as _,
        source,
        tx.now,
        replace,
        scope == Scope::Validation,
    );
    let removed = removed.fetch_all(&mut *tx.db).await?;
    tx.audit(
        "trust",
        source,
        "import",
        json!({ "anchors": fingerprints(&certificates), "removed": fingerprints(&removed) }),
    )
    .await?;
    Ok(removed)
}

pub async fn remove(tx: &mut Transaction<'_>, certificates: &[Vec<u8>]) -> DbResult<()> {
    sqlx::query!(
        "WITH lists AS (DELETE FROM trust.crl WHERE issuer = ANY ($1)) DELETE FROM trust.anchor WHERE certificate = ANY ($1)",
        certificates
    )
    .execute(&mut *tx.db)
    .await?;
    tx.audit(
        "trust",
        "anchors",
        "remove",
        json!({ "removed": fingerprints(certificates) }),
    )
    .await
}

fn fingerprints(certificates: &[Vec<u8>]) -> Vec<String> {
    certificates
        .iter()
        .map(|der| hex::encode(sha256(der)))
        .collect()
}

pub async fn list(tx: &mut Transaction<'_>) -> DbResult<Vec<Listed>> {
    let query = sqlx::query_as!(
        Listed,
        "SELECT certificate, provider, source, qualified, max(next_update) AS crl_next_update, max(last_error) AS crl_error
         FROM trust.anchor LEFT JOIN trust.crl ON issuer_hash = fingerprint GROUP BY fingerprint ORDER BY provider, added_at, fingerprint"
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}

/// All that a verifier needs, unless it has this revision already.
pub async fn snapshot(database: &Database, known: &str) -> DbResult<Option<Snapshot>> {
    let query = sqlx::query!(
        r#"SELECT revision AS "revision!",
               ARRAY(SELECT certificate FROM trust.anchor) AS "anchors!",
               ARRAY(SELECT certificate FROM trust.anchor WHERE NOT qualified) AS "unqualified!",
               ARRAY(SELECT content FROM trust.crl WHERE content IS NOT NULL) AS "crls!"
           FROM (SELECT md5(ARRAY(SELECT fingerprint || qualified::text::bytea FROM trust.anchor UNION SELECT digest FROM trust.crl ORDER BY 1)::text) AS revision) current
           WHERE revision <> $1"#,
        known,
    );
    let row = database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await?;
    Ok(row.map(|row| Snapshot {
        revision: row.revision,
        anchors: row.anchors,
        unqualified: row.unqualified,
        crls: row.crls,
    }))
}

/// Has a list fetched now and kept fresh, if it is not already.
pub async fn want_crl(database: &Database, source: &CrlSource, now: Time) -> DbResult<()> {
    let query = sqlx::query!(
        "INSERT INTO trust.crl (issuer, mirrors, fetch_at) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
        source.issuer,
        &source.mirrors,
        now
    );
    database
        .run(async |db| Ok(query.execute(db).await.map(drop)?))
        .await
}

pub async fn claim_crl(database: &Database, now: Time) -> DbResult<Option<CrlSource>> {
    let query = sqlx::query_as!(
        CrlSource,
        "UPDATE trust.crl SET fetch_at = $2
         WHERE id = (SELECT id FROM trust.crl WHERE fetch_at <= $1 ORDER BY fetch_at LIMIT 1 FOR UPDATE SKIP LOCKED)
         RETURNING issuer, mirrors",
        now,
        now + FETCH_CLAIM,
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await
}

/// Ends a fetch. After a failure the list that we have stays.
pub async fn settle_crl(
    database: &Database,
    source: &CrlSource,
    fetched: Result<&CheckedCrl, &str>,
    now: Time,
    again_at: Time,
) -> DbResult<()> {
    let settle = async |db: &mut PgConnection| {
        if let Ok(crl) = fetched {
            save_crl(db, source, crl, now).await?;
        }
        let query = sqlx::query!(
            "UPDATE trust.crl SET fetch_at = $3, last_error = $4 WHERE issuer_hash = sha256($1) AND mirrors = $2",
            source.issuer,
            &source.mirrors,
            again_at,
            fetched.err(),
        );
        Ok(query.execute(db).await.map(drop)?)
    };
    database.run(settle).await
}

/// `false` if a newer list is already stored.
pub async fn import_crl(
    tx: &mut Transaction<'_>,
    issuer: &[u8],
    crl: &CheckedCrl,
) -> DbResult<bool> {
    tx.audit(
        "trust",
        "crl",
        "import",
        json!({ "issuer": hex::encode(sha256(issuer)), "this_update": crl.this_update }),
    )
    .await?;
    save_crl(
        tx.db,
        &CrlSource {
            issuer: issuer.into(),
            mirrors: Vec::new(),
        },
        crl,
        tx.now,
    )
    .await
}

/// A lagging mirror cannot take a revocation back. Messages that wait get another look.
async fn save_crl(
    db: &mut PgConnection,
    source: &CrlSource,
    crl: &CheckedCrl,
    now: Time,
) -> DbResult<bool> {
    let saved = sqlx::query!(
        "INSERT INTO trust.crl AS old (issuer, mirrors, content, this_update, next_update) VALUES ($1, $2, $3, $4, $5)
         ON CONFLICT (issuer_hash, mirrors) DO UPDATE SET content = $3, this_update = $4, next_update = $5
         WHERE old.this_update IS NULL OR old.this_update <= $4",
        source.issuer,
        &source.mirrors,
        crl.content,
        crl.this_update,
        crl.next_update,
    );
    let is_saved = saved.execute(&mut *db).await?.rows_affected() == 1;
    sqlx::query!(
        "UPDATE intake.message SET next_try_at = $1 WHERE outcome = 'waiting' AND next_try_at > $1",
        now
    )
    .execute(db)
    .await?;
    Ok(is_saved)
}
