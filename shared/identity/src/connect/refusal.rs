//! Why a client is not registered, changed or withdrawn.

use matrika_store::Refusal;

/// The variants' names, in snake case, are sent as error codes.
#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub enum ClientRefusal {
    #[error("{0}")]
    InvalidRedirectUri(&'static str),
    #[error("{0}")]
    InvalidClientMetadata(&'static str),
    #[error("there is no such client")]
    InvalidClientId,
    #[error("the registration access token is not this client's")]
    InvalidToken,
    /// The quota is used up, and the caller must wait this long.
    #[error("too many clients have been registered from this address")]
    TooOften(std::time::Duration),
}

impl Refusal for ClientRefusal {
    fn code(&self) -> &'static str {
        self.into()
    }
}
