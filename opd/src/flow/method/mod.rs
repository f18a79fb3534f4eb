//! The sign-in methods' steps, one module for each method.
//!
//! `dispatch` hands a submitted form to the right module. The options' differences are tabled in
//! `flow::option`, and the methods' parts of the page are under `templates/method/`. An app's code
//! and a recovery code are typed into the same field as an SMS code, so `code` takes all three.

mod certificate;
mod code;
mod dispatch;
pub mod passkey;
mod password;
mod sms;
