//! What a public request asks the registry to do.

use serde::{Deserialize, Serialize};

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
