//! Imports and exports the registry's objects and registrars in bulk, as one JSON object each.
//!
//! An imported record is read through [`Fields`], validated into an [`Entry`], and stored by the
//! [`Loader`].

mod date;
mod entry;
mod export;
mod fields;
mod load;
mod mirror;

pub use date::DateOrder;
pub use entry::Entry;
pub use export::export;
pub use fields::Fields;
pub use load::{ImportRefusal, LineError, Loader, Tally};
pub use mirror::Mirror;
