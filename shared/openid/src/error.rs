//! The errors that an OpenID request can have.

use matrika_value::RealmError;

/// Why a request is refused.
///
/// No message repeats anything from the request, because one library takes `is_valid:true` anywhere
/// in a direct response for a confirmation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum ProtocolError {
    #[error("a parameter is not UTF-8")]
    NotUtf8,
    #[error("the request is too large")]
    TooLarge,
    #[error("a parameter is given twice")]
    Duplicate,
    #[error("a parameter holds a line break or another control character")]
    ControlCharacter,
    #[error("a parameter's name holds a colon or a comma")]
    BadName,
    #[error("the text is not in key-value form")]
    NotKeyValue,
    #[error("openid.ns names no version of OpenID that is spoken here")]
    UnknownVersion,
    #[error("openid.mode names no request of OpenID")]
    UnknownMode,
    #[error("this request must be sent by POST")]
    NotPost,
    #[error("openid.{0} is missing")]
    Missing(&'static str),
    #[error("openid.{0} is malformed")]
    Malformed(&'static str),
    #[error("the realm {0}")]
    Realm(RealmError),
    #[error("openid.return_to {0}")]
    ReturnTo(RealmError),
    #[error("openid.return_to lies outside the realm")]
    OutsideRealm,
    #[error("openid.return_to is not among the addresses that the realm publishes")]
    Unlisted,
    #[error("openid.identity names nobody who can sign in here")]
    UnknownIdentity,
    #[error("one extension is declared under two aliases")]
    RepeatedExtension,
    #[error(
        "the Diffie-Hellman modulus must be odd and have 1024 to 2048 bits, \
         and the generator must lie inside it"
    )]
    BadGroup,
    #[error("openid.dh_consumer_public is not a usable key of this group")]
    BadPublicKey,
}
