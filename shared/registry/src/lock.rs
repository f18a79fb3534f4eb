//! The statuses that prohibit an act on an object.

use serde::{Deserialize, Serialize};

/// An act that the registry prohibits on one object.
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
