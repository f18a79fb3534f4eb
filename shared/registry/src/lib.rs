//! The registry: registrars, and the contacts, domains, nssets and keysets that they sponsor. The
//! registry knows that a contact may be identified, and nothing more about identities.
//!
//! - [`object`]: what the four kinds of object share; each kind also has a module of its own
//! - [`transfer`] and [`poll`]: changing the sponsoring registrar, and notifying the losing one
//! - [`registrar`] and [`login`]: registrars and their EPP credentials
//! - [`public_request`]: what an object's contacts can ask of the registry directly
//! - [`published`]: what the public may see
//! - [`bulk`]: import and export
//! - [`upstream`]: running beside another registry

pub mod authinfo;
mod authinfo_policy;
pub mod bulk;
pub mod contact;
mod contact_access;
mod contact_change;
mod contact_data;
mod contact_salvage;
pub mod contact_update;
pub mod domain;
mod edit;
mod header;
mod history;
pub mod info;
mod int_form;
pub mod keyset;
mod link;
pub mod list;
mod lock;
pub mod login;
pub mod nsset;
pub mod object;
pub mod poll;
pub mod public_request;
pub mod published;
mod refusal;
pub mod registrar;
pub mod sealed_authinfo;
pub mod server_action;
pub mod setup;
pub mod transfer;
pub mod upstream;

pub use contact_change::{ContactChange, PostalChange};
pub use contact_data::{ContactData, Disclosable, Ident, IdentType};
pub use edit::Edit;
pub use header::Header;
pub use int_form::IntForm;
pub use lock::Lock;
pub use refusal::{ObjectOutcome, ObjectRefusal};
pub use registrar::Registrar;
