//! Maps a person's data to form fields and back.
//!
//! In each module, `write` turns data into a form's values, `show` adds the inputs to a form, and
//! `read` turns submitted values into data.

pub mod address;
pub mod contact;
mod inputs;
pub mod profile;

pub use inputs::Inputs;
