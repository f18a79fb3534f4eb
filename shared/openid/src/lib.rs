//! OpenID Authentication 2.0 and 1.1, with Attribute Exchange, Simple Registration and PAPE.
//!
//! Nothing here touches a socket, a database or a clock. Section numbers in the comments are those
//! of the 2.0 specification.

pub mod assertion;
pub mod associate;
pub mod association;
pub mod consumer;
pub mod dh;
pub mod discovery;
mod error;
pub mod extension;
mod message;
pub mod request;

pub use error::ProtocolError;
pub use message::{Message, NAMESPACE, Version};

#[cfg(test)]
mod testing {
    use matrika_store::secret::MasterKey;
    use matrika_value::Time;

    use crate::association::Associations;
    use crate::{Message, Version};

    pub fn now() -> Time {
        "2026-04-17T10:20:30.9Z".parse().unwrap()
    }

    pub fn associations() -> Associations {
        Associations::new(MasterKey::new([7; 32]).into())
    }

    /// Builds a version 2.0 message from lines of `key=value`.
    pub fn message(lines: &str) -> Message {
        let mut message = Message::new(Version::V2);
        for line in lines.lines() {
            if let Some((key, value)) = line.trim().split_once('=') {
                message.set(key, value);
            }
        }
        message
    }
}
