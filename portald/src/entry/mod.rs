//! Maps a person's data to form fields and back.
//!
//! In each module, `write` turns data into a form's values, and `read` turns values into data.

pub mod address;
pub mod contact;
pub mod profile;
