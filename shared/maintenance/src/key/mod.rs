//! Looks after the registry key and all that is encrypted with it: recording a database's key,
//! finding values that it does not open, and replacing it.

mod adopt;
mod columns;
mod reencrypt;
pub mod rotation;
mod survey;

pub use adopt::{adopt, verify};
pub use survey::{Unreadable, survey};
