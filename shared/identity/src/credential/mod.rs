//! An account's credentials, with one module for each sign-in method.
//!
//! A method's module stores the credential and checks it. Each change is reported to the contact's
//! e-mail address. Limits on guessing are the job of [`crate::sign_in::attempt`].

pub mod app_code;
pub mod certificate;
mod change;
pub mod passkey;
pub mod password;
pub mod password_policy;
pub mod recovery_code;
pub mod sms;
mod summary;
pub mod totp;

pub use certificate::set_certificate;
pub(crate) use change::{Change, complete_change, report};
pub use password::set_password;
pub use sms::set_otp_phone;
pub use summary::{CredentialSummary, methods};
