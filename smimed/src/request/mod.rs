//! Reads the request out of a message's text, as mail programs really send it.
//!
//! `extract` takes the texts from the message, and `words` splits each into words. `parse` builds a
//! [`Request`] from the `labels` and the `declarations` that it finds among them. It asks
//! `denial` whether the other words take the declaration back, and `context` whether they are mere
//! courtesies.

mod context;
mod declarations;
mod denial;
mod extract;
mod labels;
mod model;
mod parse;
mod words;

pub use extract::{in_signed_content, in_whole_message};
pub use model::{Declaration, Request};

#[cfg(test)]
mod tests;
