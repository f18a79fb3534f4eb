//! OpenID 2.0: its endpoint, its discovery pages, and its side of a sign-in.
//!
//! The protocol's messages and cryptography are in the `matrika_openid` crate.

mod delivery;
pub mod discovery;
mod endpoint;
mod error;
mod request;
mod return_to;
mod sign_in;
mod state;

pub use endpoint::answer;
pub use error::{direct_error, is_direct_request};
pub use sign_in::resume;
pub use state::OpenId;
