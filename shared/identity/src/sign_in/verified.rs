//! The result of checking a credential that was right.

use matrika_value::Time;

use super::Method;

/// The account that a right credential belongs to, and the method that it counts as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Verified {
    pub account_id: i64,
    pub method: Method,
    /// When the password was set, if that is the credential. It counts only while that is so.
    pub password_changed_at: Option<Time>,
}

impl Verified {
    /// Describes any credential but a password.
    pub fn new(account_id: i64, method: Method) -> Self {
        Self {
            account_id,
            method,
            password_changed_at: None,
        }
    }

    pub fn password(account_id: i64, changed_at: Time) -> Self {
        Self {
            account_id,
            method: Method::Password,
            password_changed_at: Some(changed_at),
        }
    }
}
