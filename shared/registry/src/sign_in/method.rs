//! The ways in which a person proves who they are.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, strum::EnumString)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Method {
    Password,
    /// A TLS client certificate equal to the stored one.
    Certificate,
    /// A one-time password sent by SMS.
    Sms,
}
