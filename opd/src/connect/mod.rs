//! OpenID Connect: the authorization code flow, and the endpoints that a client's server calls.
//!
//! `dispatch` hands each request to its endpoint's module. The parsing and the checks that need no
//! database are in `authorization_request`, `token_request` and `logout_request`.

mod assurance;
mod authorization_request;
mod authorize;
mod backchannel_logout;
mod claims;
mod client_assertion;
mod client_authentication;
mod client_cache;
mod client_documents;
mod client_metadata;
mod discovery;
mod dispatch;
mod endpoint;
mod error;
mod issuer;
mod jws;
mod keys;
mod logout;
mod logout_request;
mod parameters;
mod pushed_request;
mod registration;
mod released_claims;
mod response;
mod revocation;
mod scope;
mod session_id;
mod sign_in;
mod signing_key;
mod state;

#[cfg(test)]
mod tests;
mod token;
mod token_endpoint;
mod token_request;
mod userinfo;
mod webfinger;

pub use authorize::resume;
pub use backchannel_logout::LogoutSender;
pub use dispatch::answer;
pub use endpoint::Endpoint;
pub use issuer::Issuer;
pub use keys::Keys;
pub use registration::manage as manage_client;
pub use response::{error_response, preflight};
pub use sign_in::has_stored;
pub use state::Connect;
