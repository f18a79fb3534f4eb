//! Reads a mail's MIME structure, and finds the S/MIME signature in it.

mod mail;
mod signature;

pub use mail::{Mail, Part, as_entity, as_sent};
pub use signature::signed_text;
