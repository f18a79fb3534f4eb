//! A provider's request while it waits for the person. It lives in the database, so any instance can
//! carry it on.

use std::time::Duration;

use sqlx::Connection;

use super::history::{self, SignInRecord};
use super::one_time::Asked;
use crate::Time;
use crate::identity::release::RuleSet;
use crate::identity::rules;
use crate::secret::Token;
use crate::store::{Database, DbResult, Request};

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
    pub fn code(&self, browser: &Token) -> Option<Asked> {
        let handle = self
            .code_handle
            .as_ref()
            .filter(|_| self.code_browser.as_deref().is_none_or(|hash| hash == browser.hash()))?;
        Some(Asked { handle: handle.parse().ok()?, is_second_factor: self.code_browser.is_some() })
    }

    /// The person authenticated for this very request, and got this session.
    pub fn opened(&self, session: &Token) -> bool {
        self.session_hash.as_deref() == Some(&session.hash())
    }
}

/// What the person asked us to keep, on the consent page.
pub struct Remember {
    pub rules: RuleSet,
    pub trusted: bool,
    pub knows_identifier: bool,
}

pub async fn begin(database: &Database, request: &str, now: Time, lifetime: Duration) -> DbResult<Token> {
    let token = Token::generate();
    let hash = token.hash();
    let query = sqlx::query!(
        "INSERT INTO identity.pending_sign_in (token_hash, request, created_at, expires_at) VALUES ($1, $2, $3, $4)",
        &hash[..],
        request,
        now,
        now + lifetime,
    );
    database.run(async |db| Ok(query.execute(db).await?)).await?;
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
    database.run(async |db| Ok(query.fetch_optional(db).await?)).await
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
    database.run(async |db| Ok(query.fetch_optional(db).await?)).await
}

/// Gives back a try that was not a failure.
pub async fn return_try(database: &Database, token: &Token) -> DbResult<()> {
    let hash = token.hash();
    let query = sqlx::query!("UPDATE identity.pending_sign_in SET tries = tries - 1 WHERE token_hash = $1", &hash[..]);
    database.run(async |db| Ok(query.execute(db).await.map(drop)?)).await
}

/// Notes the session that was opened for this request. That spends any password and code that it had.
pub async fn note_session(database: &Database, token: &Token, session: &Token) -> DbResult<()> {
    let (hash, session) = (token.hash(), session.hash());
    let query = sqlx::query!(
        "UPDATE identity.pending_sign_in SET session_hash = $2, code_account = NULL, code_hash = NULL, code_browser = NULL WHERE token_hash = $1",
        &hash[..],
        &session[..]
    );
    database.run(async |db| Ok(query.execute(db).await.map(drop)?)).await
}

/// Answers the request, once. The records and the rules are committed with the answer; if another
/// answer came first, nothing is, and the result is `false`.
pub async fn answer(
    database: &Database,
    token: &Token,
    answer: &[u8],
    request: &Request,
    sign_in: Option<(SignInRecord, Option<Remember>)>,
) -> DbResult<bool> {
    let hash = token.hash();
    let close = sqlx::query!(
        "UPDATE identity.pending_sign_in SET answer = $2, expires_at = $3 WHERE token_hash = $1 AND answer IS NULL",
        &hash[..],
        answer,
        request.at + ANSWER_LIFETIME,
    );
    database
        .run(async |db| {
            let mut transaction = db.begin().await?;
            let first = close.execute(&mut *transaction).await?.rows_affected() == 1;
            if first {
                let (record, remember) = sign_in.unzip();
                history::insert(&mut transaction, &[request], record.as_ref().as_slice()).await?;
                if let Some((record, Remember { rules, trusted, knows_identifier })) = record.zip(remember.flatten()) {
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
            }
            transaction.commit().await?;
            Ok(first)
        })
        .await
}
