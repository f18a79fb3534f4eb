//! Renders the XML that the server sends.
//!
//! [`Renderer`] has its methods spread by subject: `greeting` and `response` write EPP's envelope,
//! `fred` and `ietf` write each dialect's objects, and `object` holds what those two share.

mod fred;
mod greeting;
mod ietf;
mod object;
mod renderer;
mod response;

pub use renderer::Renderer;
