//! Stores a relying party's request while it waits for the person. The request is kept in the
//! database, so that any instance can take the next step.

use std::time::Duration;

use matrika_store::secret::Token;
use matrika_store::{Database, DbResult, RequestRecord};
use matrika_value::{Handle, Time};
use sqlx::types::Json;
use sqlx::{Connection, PgConnection};

use super::history::SignInRecord;
use crate::consent::SavedConsent;
use crate::credential::sms::CodeRole;
use crate::rules;

/// How long a second click still gets the first one's answer.
const ANSWER_LIFETIME: Duration = Duration::from_secs(20);

/// A stored request, and how far its sign-in has got.
#[derive(Debug)]
pub struct Pending {
    /// The request, in a form that its protocol has chosen.
    pub request: String,
    pub created_at: Time,
    /// The number of credentials that were wrong or are being checked.
    pub tries: i32,
    /// The answer, once there is one, sealed so that only the answered browser can open it.
    pub answer: Option<Vec<u8>>,
    /// The hash of the token of the session that was opened for this request.
    session_hash: Option<Vec<u8>>,
    /// The handle for which a code is awaited.
    code_handle: Option<String>,
    /// The hash of the secret of the browser that gave that handle's password, if one did.
    code_browser: Option<Vec<u8>>,
}

/// The code that a pending request is waiting for.
#[derive(Debug)]
pub struct CodeChallenge {
    pub handle: Handle,
    pub role: CodeRole,
}

/// What a positive answer commits besides itself.
pub struct CompletedSignIn {
    pub record: SignInRecord,
    /// The choices from the consent page that are to be remembered.
    pub consent: Option<SavedConsent>,
}

impl Pending {
    /// Returns the code that this browser may enter. A right password counts only in the browser
    /// that gave it.
    pub fn code_challenge(&self, browser: &Token) -> Option<CodeChallenge> {
        let handle = self.code_handle.as_ref()?;
        let role = match self.code_browser.as_deref() {
            None => CodeRole::OnlyFactor,
            Some(hash) if hash == browser.hash() => CodeRole::SecondFactor,
            Some(_) => return None,
        };
        Some(CodeChallenge {
            handle: handle.parse().ok()?,
            role,
        })
    }

    /// Whether the person got this session by authenticating for this very request.
    pub fn has_opened(&self, session: &Token) -> bool {
        self.session_hash.as_deref() == Some(&session.hash())
    }
}

/// Stores a request together with the request log's row for its arrival, and returns its token.
pub async fn begin(
    database: &Database,
    request: &str,
    record: &RequestRecord,
    lifetime: Duration,
) -> DbResult<Token> {
    let token = Token::generate();
    let token_hash = token.hash();
    let query = sqlx::query!(
        "WITH recorded AS (
             INSERT INTO audit.request SELECT * FROM jsonb_populate_record(NULL::audit.request, $5)
         )
         INSERT INTO identity.pending_sign_in (token_hash, request, created_at, expires_at)
         VALUES ($1, $2, $3, $4)",
        &token_hash[..],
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

/// Reads the request with this token, unless it has expired.
pub async fn read(database: &Database, token: &Token, now: Time) -> DbResult<Option<Pending>> {
    let token_hash = token.hash();
    let query = sqlx::query_as!(
        Pending,
        "SELECT request, created_at, tries, answer, session_hash, code_handle, code_browser
         FROM identity.pending_sign_in
         WHERE token_hash = $1 AND expires_at > $2",
        &token_hash[..],
        now,
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await
}

/// Takes one of the request's tries before a credential is checked. Returns how many remain, or
/// `None` if there was none to take.
pub async fn take_try(database: &Database, token: &Token, allowed: u16) -> DbResult<Option<i32>> {
    let token_hash = token.hash();
    let query = sqlx::query_scalar!(
        r#"UPDATE identity.pending_sign_in SET tries = tries + 1
           WHERE token_hash = $1 AND tries < $2
           RETURNING $2 - tries AS "left!""#,
        &token_hash[..],
        i32::from(allowed),
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await
}

/// Gives back a try that was not a failure.
pub async fn return_try(database: &Database, token: &Token) -> DbResult<()> {
    let token_hash = token.hash();
    let query = sqlx::query!(
        "UPDATE identity.pending_sign_in SET tries = tries - 1 WHERE token_hash = $1",
        &token_hash[..]
    );
    database
        .run(async |db| Ok(query.execute(db).await?))
        .await?;
    Ok(())
}

/// Answers the request, once. The records and the remembered consent are committed with the
/// answer. If another answer came first, commits nothing and returns `false`.
pub async fn answer(
    database: &Database,
    token: &Token,
    sealed_answer: &[u8],
    request: &RequestRecord,
    sign_in: Option<&CompletedSignIn>,
) -> DbResult<bool> {
    let token_hash = token.hash();
    let record = sign_in.map(|sign_in| &sign_in.record);
    let close = sqlx::query_file!(
        "src/sign_in/sql/answer_pending.sql",
        &token_hash[..],
        sealed_answer,
        request.at + ANSWER_LIFETIME,
        Json(request) as _,
        Json(record.as_slice()) as _,
    );

    let commit = async |db: &mut PgConnection| {
        let Some(CompletedSignIn {
            record,
            consent: Some(consent),
        }) = sign_in
        else {
            // With no consent to save there is one statement, which needs no transaction.
            return Ok(close.execute(db).await?.rows_affected() == 1);
        };

        let mut transaction = db.begin().await?;
        let is_first = close.execute(&mut *transaction).await?.rows_affected() == 1;
        if is_first {
            rules::remember(
                &mut transaction,
                record.account_id,
                &record.realm,
                &consent.rules,
                consent.trusted,
                consent.knows_identifier,
            )
            .await?;
        }
        transaction.commit().await?;
        Ok(is_first)
    };
    database.run_recording(request, commit).await
}
