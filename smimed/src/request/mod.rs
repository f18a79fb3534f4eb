//! Reads the request out of a message's text, as mail programs really send it.
//!
//! `extract` takes the texts from the message, and `words` splits each into words. `parse` builds a
//! [`Request`] from the `labels` and the `declarations` that it finds among them, and asks
//! `context` whether the other words change their meaning.

mod context;
mod declarations;
mod extract;
mod labels;
mod model;
mod parse;
mod words;

pub use extract::{in_signed_content, in_whole_message};
pub use model::{Declaration, Request};

#[cfg(test)]
mod tests;
