//! Messages to people. They are queued with the change that causes them, and sent by the worker.

pub mod backlog;
pub mod delivery;
mod enqueue;
mod mail;
mod message;
mod recipient;
mod unsolicited;

pub use enqueue::queue;
pub use mail::{mail, mail_owner};
pub use message::{ChangeKind, Message, PasswordPart};
pub use recipient::{Channel, Recipient};
pub use unsolicited::{send_unsolicited, set_blocked};
