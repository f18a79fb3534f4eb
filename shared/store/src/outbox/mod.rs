//! The transactional outbox for mail, SMS and letters.
//!
//! An operation queues a [`Message`] in the same transaction as the change that causes it, so the
//! message is sent only if the change commits. `matrika worker` later takes it through
//! [`delivery`], and staff handle letters and failures through [`backlog`].

pub mod backlog;
pub mod delivery;
mod enqueue;
mod mail;
mod message;
mod recipient;
pub mod sms_cap;
mod unsolicited;

pub use enqueue::{KEY_PURPOSE, queue};
pub use mail::{mail, mail_owner};
pub use message::{
    AccessChange, ChangeKind, Message, PasswordPart, Reply, SupportAction, UpstreamEvent,
};
pub use recipient::{Channel, Recipient};
pub use unsolicited::{send_unsolicited, set_blocked};
