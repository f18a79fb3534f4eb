//! Reads which sign-in methods an account has set up.

use matrika_store::{DbResult, Transaction};

/// The sign-in methods that an account has besides its password.
#[derive(Debug)]
pub struct CredentialSummary {
    /// The client certificate, in DER.
    pub certificate: Option<Vec<u8>>,
    /// The number to which SMS codes go.
    pub otp_phone: Option<String>,
    pub has_app: bool,
    pub has_passkey: bool,
    /// The number of recovery codes that are still unused.
    pub recovery_codes: i32,
    /// Whether the owner has not yet said that they have saved those codes.
    pub has_unsaved_codes: bool,
    /// Whether the owner has chosen to need two factors at every sign-in.
    pub needs_two_factors: bool,
}

impl CredentialSummary {
    /// Whether the owner can go on signing in with two factors. Recovery codes do not count,
    /// because they run out.
    pub fn has_second_factor(&self) -> bool {
        self.has_app || self.has_passkey || self.otp_phone.is_some()
    }

    pub fn is_app_the_only_second_factor(&self) -> bool {
        self.has_app && !self.has_passkey && self.otp_phone.is_none()
    }
}

/// Reads which methods the account has set up.
pub async fn methods(tx: &mut Transaction<'_>, account_id: i64) -> DbResult<CredentialSummary> {
    let query = sqlx::query_file_as!(
        CredentialSummary,
        "src/credential/sql/methods.sql",
        account_id
    );
    Ok(query.fetch_one(&mut *tx.db).await?)
}
