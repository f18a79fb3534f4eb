//! Registrars and what they manage: contacts, domains, nssets and keysets.

pub mod authinfo;
pub mod contact;
mod contact_change;
mod contact_data;
pub mod domain;
mod edit;
mod header;
pub(crate) mod history;
pub mod info;
pub mod keyset;
pub(crate) mod link;
pub mod list;
pub mod login;
pub mod nsset;
pub mod object;
pub mod poll;
pub mod public_request;
mod refusal;
pub mod registrar;
pub mod server_action;
pub mod transfer;

pub use contact_change::ContactChange;
pub use contact_data::{ContactData, Disclosable, Ident, IdentType};
pub use edit::Edit;
pub use header::Header;
pub use object::Lock;
pub use refusal::ObjectRefusal;
pub use registrar::Registrar;

pub type ObjectOutcome<T> = matrika_store::Outcome<T, ObjectRefusal>;
