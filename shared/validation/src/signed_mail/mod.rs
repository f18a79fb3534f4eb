//! Validation by signed mail. A message is stored, then claimed and examined by `smimed`, and then judged
//! here against the registry.

mod errand;
mod judge;
mod queue;
pub mod review;

pub use errand::Errand;
pub use judge::{Finding, Proof, decide};
pub use queue::{Claimed, Envelope, claim, receive};
