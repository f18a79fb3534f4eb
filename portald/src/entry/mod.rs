//! A person's data as the fields of a form: written into one, shown, and read back.

pub mod address;
pub mod contact;
pub mod profile;
