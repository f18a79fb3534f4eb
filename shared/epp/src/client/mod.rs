//! A registrar's side of EPP: the commands that we send to another registry, and how we read its
//! answers.
//!
//! Commands keep to the schemas. Answers are read by local names alone, and whatever is not needed
//! is passed over, since no two registries answer alike.

mod command;
mod contact_fields;
mod contact_info;
mod node;
mod objection;
mod peer;
mod response;
#[cfg(test)]
mod tests;

pub use command::Command;
pub use contact_info::{ContactInfo, PostalForms};
pub use objection::objection;
pub use peer::Peer;
pub use response::{Greeting, Reply, ReplyError, Response, TransferStatus, code};
