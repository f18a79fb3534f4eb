//! The actions that a public request can ask for.

use serde::{Deserialize, Serialize};

/// What a public request asks the registry to do with an object. A contact of the object makes such
/// a request to the registry directly, without a registrar.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    strum::Display,
    strum::EnumIter,
    strum::EnumString,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum PublicAction {
    SendAuthinfo,
    BlockTransfer,
    BlockChanges,
    UnblockTransfer,
    UnblockChanges,
}
