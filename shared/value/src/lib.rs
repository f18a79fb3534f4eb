//! The lowest layer: types that are parsed and validated once, where input enters a program, and
//! the translated messages that describe them.
//!
//! The parsers accept text as people type it. Nothing here reads a file, a socket or a clock.

mod address;
mod domain_name;
pub mod field;
mod field_error;
mod handle;
mod hours;
mod identity_urls;
mod language;
pub mod mask;
mod network;
mod new_label;
mod object_name;
mod person_name;
pub mod phone;
mod placeholder;
mod public_action;
mod quota;
mod realm;
mod rejection_reason;
mod signer;
mod text;
mod translations;
mod xml;

pub use address::Address;
pub use domain_name::DomainName;
pub use field_error::{FieldError, FieldErrors, Problem};
pub use handle::Handle;
pub use hours::Hours;
pub use identity_urls::{IdentityUrls, Subject};
pub use language::Language;
pub use network::network_of;
pub use new_label::NameScripts;
pub use object_name::{ObjectKind, ObjectName};
pub use person_name::PersonName;
pub use placeholder::{is_placeholder, is_placeholder_authinfo};
pub use public_action::PublicAction;
pub use quota::Quota;
pub use realm::{Realm, RealmError};
pub use rejection_reason::RejectionReason;
pub use signer::Signer;
pub use text::{decode_text, without_accents};
pub use translations::{Text, Translations};
pub use xml::{MAX_XML_DEPTH, XmlError, parse_xml, parse_xml_within};

/// An instant in UTC. Business rules take the time as an argument and never read the clock, so that
/// tests can choose it.
pub type Time = chrono::DateTime<chrono::Utc>;
