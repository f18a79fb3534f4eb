//! The step after a right password, which takes an SMS code, an app's code or a recovery code.

use matrika_store::secret::Token;
use matrika_store::{Database, DbResult, Store};
use matrika_value::{Handle, Time};
use sqlx::PgConnection;

use super::Method;
use super::Verified;
use crate::credential::{app_code, recovery_code};

/// The sources of codes that an account has set up.
#[derive(Debug)]
pub struct Factors {
    pub has_app: bool,
    pub has_phone: bool,
    pub has_recovery_codes: bool,
}

/// Notes on the pending request that this browser gave the account's password, and returns the
/// second factors that can follow.
pub async fn begin(
    database: &Database,
    pending: &Token,
    browser: &Token,
    handle: &Handle,
    verified: Verified,
) -> DbResult<Factors> {
    let token_hash = pending.hash();
    let browser_hash = browser.hash();
    let query = sqlx::query_file_as!(
        Factors,
        "src/sign_in/sql/begin_second_factor.sql",
        &token_hash[..],
        handle.key(),
        verified.account_id,
        &browser_hash[..],
        verified.password_changed_at,
    );
    database
        .run(async |db| Ok(query.fetch_one(db).await?))
        .await
}

/// Tells whether an identity has a number for codes.
pub async fn has_phone(database: &Database, handle: &Handle) -> DbResult<bool> {
    let query = sqlx::query!(
        "SELECT 1 AS one FROM identity.credential c
         JOIN identity.account a ON a.id = c.account_id
         JOIN registry.object o ON o.id = a.contact_id
         WHERE o.key = $1 AND c.otp_phone IS NOT NULL",
        handle.key()
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?.is_some()))
        .await
}

/// Spends an app's code or a recovery code of the account whose password was given for the pending
/// request. Returns that account's id, and which kind of code it was.
pub(super) async fn spend(
    store: &Store,
    pending: &Token,
    input: &str,
    now: Time,
) -> DbResult<Option<(i64, Method)>> {
    let token_hash = pending.hash();
    let recovery_hash = recovery_code::hash(&store.key, input);
    let find_account = sqlx::query!(
        "SELECT account_id, app_seed FROM identity.credential
         JOIN identity.pending_sign_in ON code_account = account_id
         WHERE token_hash = $1 AND code_browser IS NOT NULL",
        &token_hash[..]
    );

    let spend = async |db: &mut PgConnection| {
        let Some(account) = find_account.fetch_optional(&mut *db).await? else {
            return Ok(None);
        };
        let app_step = account
            .app_seed
            .and_then(|sealed| app_code::check(&store.key, &sealed, input, now));

        let spent = sqlx::query_file!(
            "src/sign_in/sql/spend_second_factor.sql",
            account.account_id,
            app_step,
            &recovery_hash[..],
        )
        .execute(db)
        .await?;
        if spent.rows_affected() != 1 {
            return Ok(None);
        }

        let method = match app_step {
            Some(_) => Method::App,
            None => Method::RecoveryCode,
        };
        Ok(Some((account.account_id, method)))
    };
    store.database.run(spend).await
}
