//! Messages to people. They are queued with the change that causes them, and sent by the worker.

pub mod delivery;
pub mod desk;
mod enqueue;
mod mail;
mod message;
mod recipient;
mod unsolicited;

pub use enqueue::queue;
pub use mail::{mail, mail_owner};
pub use message::{Act, Message, Part};
pub use recipient::{Channel, Recipient};
pub use unsolicited::{send_unasked, set_blocked};
