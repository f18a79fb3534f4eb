//! EPP as plain functions, with no I/O: what `eppbridge`'s server and its client have in common.
//!
//! - [`codec`] splits a stream into frames, and [`encoding`] turns a frame into text.
//! - [`dialect`] has the namespaces and element names of FRED and of the IETF.
//! - [`xml`] writes a frame, and [`contact`] writes the parts of a contact in it.
//! - [`client`] writes commands and reads responses.

pub mod client;
pub mod codec;
pub mod contact;
pub mod dialect;
pub mod encoding;
pub mod xml;
