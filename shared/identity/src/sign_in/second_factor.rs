//! The step after a right password: an SMS code, an authenticator app's code or a recovery code.

use matrika_store::secret::Token;
use matrika_store::{Database, DbResult, Store};
use matrika_value::{Handle, Time};

use super::Method;
use super::totp::Seed;
use crate::code::code_hash;

pub(crate) const RECOVERY: &str = "recovery";

/// What a person has set up.
#[derive(Debug)]
pub struct Factors {
    pub has_app: bool,
    pub has_phone: bool,
    pub has_recovery_codes: bool,
}

/// Notes on the waiting request that this account's password was right.
pub async fn begin(
    database: &Database,
    token: &Token,
    browser: &Token,
    handle: &Handle,
    account_id: i64,
) -> DbResult<Factors> {
    let (hash, browser) = (token.hash(), browser.hash());
    let query = sqlx::query_as!(
        Factors,
        r#"WITH noted AS (UPDATE identity.pending_sign_in SET code_handle = $2, code_account = $3, code_hash = NULL, code_browser = $4 WHERE token_hash = $1)
           SELECT app_seed IS NOT NULL AS "has_app!", otp_phone IS NOT NULL AS "has_phone!", recovery_codes <> '{}' AS "has_recovery_codes!"
           FROM identity.credential WHERE account_id = $3"#,
        &hash[..],
        handle.key(),
        account_id,
        &browser[..],
    );
    database
        .run(async |db| Ok(query.fetch_one(db).await?))
        .await
}

/// Spends an app's code or a recovery code of the account whose password this request has had.
pub(super) async fn spend(
    store: &Store,
    token: &Token,
    typed: &str,
    now: Time,
) -> DbResult<Option<(i64, Method)>> {
    let (hash, recovery_code) = (token.hash(), code_hash(&store.key, RECOVERY, typed));
    let read = sqlx::query!(
        "SELECT account_id, app_seed FROM identity.credential JOIN identity.pending_sign_in ON code_account = account_id WHERE token_hash = $1 AND code_browser IS NOT NULL",
        &hash[..]
    );
    let spend = async |db: &mut sqlx::PgConnection| {
        let Some(row) = read.fetch_optional(&mut *db).await? else {
            return Ok(None);
        };
        let step = row
            .app_seed
            .and_then(|sealed| Seed::opened(&store.key, &sealed)?.step_of(typed, now));
        let spent = sqlx::query!(
            "UPDATE identity.credential SET app_step = coalesce($2, app_step), recovery_codes = array_remove(recovery_codes, $3)
             WHERE account_id = $1 AND (app_step < $2 OR $3 = ANY (recovery_codes))",
            row.account_id,
            step,
            &recovery_code[..],
        );
        Ok((spent.execute(db).await?.rows_affected() == 1).then_some((
            row.account_id,
            step.map_or(Method::RecoveryCode, |_| Method::App),
        )))
    };
    store.database.run(spend).await
}
