//! The pass with which someone who has just chosen a password is signed in without typing it again.
//!
//! The account pages take the password, and the OpenID provider keeps the sessions, on another host.
//! So the first seals a pass for one browser, and the second opens it, once.

use std::time::Duration;

use matrika_store::secret::{Key, Token};
use matrika_store::{DbResult, Transaction};
use matrika_value::{Handle, Time};
use serde::{Deserialize, Serialize};

use super::Verified;
use crate::{IdentityOutcome, account};

const PURPOSE: &str = "welcome";
const LIFETIME: Duration = Duration::from_mins(10);

#[derive(Serialize, Deserialize)]
pub struct Pass {
    id: String,
    pub handle: Handle,
    account_id: i64,
    password_changed_at: Time,
    expires_at: Time,
}

impl Pass {
    /// Makes a pass for the password that this transaction has set.
    pub async fn issue(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<Self> {
        let (_, account_id) = account::lock(tx, handle).await?;
        let password_changed_at = sqlx::query_scalar!(
            "SELECT password_changed_at FROM identity.credential WHERE account_id = $1",
            account_id
        )
        .fetch_one(&mut *tx.db)
        .await?;
        Ok(Self {
            id: Token::generate().expose().into(),
            handle: handle.clone(),
            account_id,
            password_changed_at,
            expires_at: tx.now + LIFETIME,
        })
    }

    /// Encrypts the pass for the browser that has this fingerprint.
    pub fn seal(&self, key: &Key, browser: &str) -> String {
        let json = serde_json::to_vec(self).unwrap_or_default();
        hex::encode(key.seal(&format!("{PURPOSE} {browser}"), &json))
    }

    pub fn open(key: &Key, browser: &str, sealed: &str, now: Time) -> Option<Self> {
        let json = key.open(&format!("{PURPOSE} {browser}"), &hex::decode(sealed).ok()?)?;
        let pass: Self = serde_json::from_slice(&json).ok()?;
        (now < pass.expires_at).then_some(pass)
    }

    /// Uses the pass up, and returns the password that it stands for unless it was used before.
    pub async fn spend(&self, tx: &mut Transaction<'_>) -> DbResult<Option<Verified>> {
        let is_unused = tx.claim_once(&self.id).await?;
        Ok(is_unused.then(|| Verified::password(self.account_id, self.password_changed_at)))
    }
}
