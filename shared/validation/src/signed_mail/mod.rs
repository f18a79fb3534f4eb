//! Validation by signed mail. A message is stored, then claimed and examined by `smimed`, and then judged
//! here against the registry.

mod judge;
mod queue;
pub mod review;
mod signed_public_request;

pub use judge::{Finding, Proof, decide};
pub use queue::{Claimed, Envelope, claim, receive};
pub use signed_public_request::SignedPublicRequest;
