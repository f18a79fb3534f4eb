//! Validation by signed mail, which can also confirm a public request.
//!
//! A message is stored in the `queue`. `smimed` claims it, examines it and reports a `finding`.
//! `judge` compares the finding with the registry, `decision` records the verdict, and `notice`
//! mails it. Staff decide the doubtful cases in `review`.

mod decision;
mod finding;
mod judge;
mod notice;
mod public_request;
mod queue;
pub mod review;

pub use decision::decide;
pub use finding::{Finding, Proof, SignedPublicRequest};
pub use queue::{Claimed, Envelope, Mailbox, claim, receive, receive_upload};
