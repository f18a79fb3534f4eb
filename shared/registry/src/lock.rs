//! The statuses that prohibit an operation on an object.

use serde::{Deserialize, Serialize};

/// An operation that the registry prohibits on one object. EPP shows a lock as a status such as
/// `serverTransferProhibited`.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, strum::EnumString,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Lock {
    Transfer,
    Update,
    Delete,
}
