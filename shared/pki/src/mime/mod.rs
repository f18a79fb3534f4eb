//! Reads a mail's MIME structure, and finds the signatures in it.

mod files;
mod mail;
mod signature;

pub use files::mail_with_files;
pub use mail::{Mail, Part, as_entity, as_sent};
pub use signature::{own_text, signed_text};
