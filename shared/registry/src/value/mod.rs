//! Values that are parsed once, at the edge, from text as people type it.

mod address;
mod domain_name;
mod fault;
pub mod field;
mod handle;
mod hours;
mod language;
mod network;
mod person_name;
mod quota;
mod realm;
mod text_file;
mod xml;

pub use address::Address;
pub use domain_name::DomainName;
pub use fault::{Fault, Faults, Problem};
pub use handle::Handle;
pub use hours::Hours;
pub use language::Language;
pub use network::network_of;
pub use person_name::PersonName;
pub use quota::Quota;
pub use realm::{Realm, RealmError};
pub use text_file::{decode_text, read_text};
pub use xml::{MAX_XML_DEPTH, XmlError, parse_xml, parse_xml_within};
