//! A provider's request while it waits for the person. It lives in the database, so any instance can
//! carry it on.

use std::time::Duration;

use matrika_store::secret::Token;
use matrika_store::{Database, DbResult, RequestRecord};
use matrika_value::Time;
use sqlx::types::Json;
use sqlx::{Connection, PgConnection};

use super::history::SignInRecord;
use super::one_time::CodeChallenge;
use crate::consent::SavedConsent;
use crate::rules;

/// How long a second click still gets the first one's answer.
const ANSWER_LIFETIME: Duration = Duration::from_secs(20);

#[derive(Debug)]
pub struct Pending {
    /// The protocol's own form of the request.
    pub request: String,
    pub created_at: Time,
    /// Credentials that were wrong, or are being checked.
    pub tries: i32,
    /// Set once the request is answered, in a form that only the answered browser can open.
    pub answer: Option<Vec<u8>>,
    session_hash: Option<Vec<u8>>,
    code_handle: Option<String>,
    code_browser: Option<Vec<u8>>,
}

impl Pending {
    /// A right password counts only in the browser that gave it.
    pub fn code(&self, browser: &Token) -> Option<CodeChallenge> {
        let handle = self.code_handle.as_ref().filter(|_| {
            self.code_browser
                .as_deref()
                .is_none_or(|hash| hash == browser.hash())
        })?;
        Some(CodeChallenge {
            handle: handle.parse().ok()?,
            is_second_factor: self.code_browser.is_some(),
        })
    }

    /// The person authenticated for this very request, and got this session.
    pub fn opened(&self, session: &Token) -> bool {
        self.session_hash.as_deref() == Some(&session.hash())
    }
}

/// Commits the record of its arrival with it.
pub async fn begin(
    database: &Database,
    request: &str,
    record: &RequestRecord,
    lifetime: Duration,
) -> DbResult<Token> {
    let token = Token::generate();
    let hash = token.hash();
    let query = sqlx::query!(
        "WITH recorded AS (INSERT INTO audit.request SELECT * FROM jsonb_populate_record(NULL::audit.request, $5))
         INSERT INTO identity.pending_sign_in (token_hash, request, created_at, expires_at) VALUES ($1, $2, $3, $4)",
        &hash[..],
        request,
        record.at,
        record.at + lifetime,
        Json(record) as _,
    );
    database
        .run_recording(record, async |db| {
            Ok(query.execute(db).await?.rows_affected() == 1)
        })
        .await?;
    Ok(token)
}

pub async fn read(database: &Database, token: &Token, now: Time) -> DbResult<Option<Pending>> {
    let hash = token.hash();
    let query = sqlx::query_as!(
        Pending,
        "SELECT request, created_at, tries, answer, session_hash, code_handle, code_browser FROM identity.pending_sign_in
         WHERE token_hash = $1 AND expires_at > $2",
        &hash[..],
        now,
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await
}

/// Takes one of the tries before a credential is checked. Gives how many remain, or `None` if there
/// was none to take.
pub async fn take_try(database: &Database, token: &Token, allowed: u16) -> DbResult<Option<i32>> {
    let hash = token.hash();
    let query = sqlx::query_scalar!(
        r#"UPDATE identity.pending_sign_in SET tries = tries + 1 WHERE token_hash = $1 AND tries < $2
           RETURNING $2 - tries AS "left!""#,
        &hash[..],
        i32::from(allowed),
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await
}

/// Gives back a try that was not a failure.
pub async fn return_try(database: &Database, token: &Token) -> DbResult<()> {
    let hash = token.hash();
    let query = sqlx::query!(
        "UPDATE identity.pending_sign_in SET tries = tries - 1 WHERE token_hash = $1",
        &hash[..]
    );
    database
        .run(async |db| Ok(query.execute(db).await.map(drop)?))
        .await
}

/// Answers the request, once. The records and the rules are committed with the answer; if another
/// answer came first, nothing is, and the result is `false`.
pub async fn answer(
    database: &Database,
    token: &Token,
    answer: &[u8],
    request: &RequestRecord,
    sign_in: Option<(SignInRecord, Option<SavedConsent>)>,
) -> DbResult<bool> {
    let hash = token.hash();
    let (record, remember) = sign_in.unzip();
    let close = sqlx::query!(
        "WITH closed AS (
             UPDATE identity.pending_sign_in SET answer = $2, expires_at = $3 WHERE token_hash = $1 AND answer IS NULL RETURNING 1
         ), signed_in AS (
             INSERT INTO audit.sign_in SELECT s.* FROM jsonb_populate_recordset(NULL::audit.sign_in, $5) s, closed
         ) INSERT INTO audit.request SELECT r.* FROM jsonb_populate_record(NULL::audit.request, $4) r, closed",
        &hash[..],
        answer,
        request.at + ANSWER_LIFETIME,
        Json(request) as _,
        Json(record.as_slice()) as _,
    );
    let commit = async |db: &mut PgConnection| {
        let Some((
            record,
            SavedConsent {
                rules,
                trusted,
                knows_identifier,
            },
        )) = record.zip(remember.flatten())
        else {
            return Ok(close.execute(db).await?.rows_affected() == 1);
        };
        let mut transaction = db.begin().await?;
        let first = close.execute(&mut *transaction).await?.rows_affected() == 1;
        if first {
            rules::remember(
                &mut transaction,
                record.account_id,
                &record.realm,
                &rules,
                trusted,
                knows_identifier,
            )
            .await?;
        }
        Ok(transaction.commit().await.map(|()| first)?)
    };
    database.run_recording(request, commit).await
}
