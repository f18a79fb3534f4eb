//! How a contact becomes an identity: a random password goes out through two of its channels, and whoever
//! brings it back whole chooses their own. A forgotten password is replaced in the same way.

mod begin;
pub mod callback;
mod channels;
mod finish;

pub use begin::{begin, check_new, check_takeover, take_over};
pub use finish::{finish, redeem, ticket_holder};
use matrika_registry::ContactData;
use matrika_value::{Handle, Signer};
use serde::{Deserialize, Serialize};

use crate::profile::Profile;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Application {
    pub handle: Handle,
    pub goal: Goal,
    pub method: Method,
    /// For the profile that the identity starts with.
    pub profile: Profile,
    pub referrer: Option<callback::Referrer>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Goal {
    Create(Box<ContactData>),
    TakeOver,
    Recover,
}

/// What proves control, beside the e-mail address.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    Sms,
    Letter,
    Certificate(VerifiedCertificate),
}

/// A certificate from an accredited authority, whose key the person has proved to hold.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct VerifiedCertificate {
    pub signer: Signer,
    pub fingerprint: String,
    /// It could also validate.
    pub is_qualified: bool,
}
