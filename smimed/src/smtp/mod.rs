//! An SMTP receiver (RFC 5321) that never relays. Only `server` touches a socket or the database.

mod codec;
mod command;
mod reply;
mod server;
mod session;

pub use server::start;
