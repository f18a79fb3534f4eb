//! The registry's objects in bulk, one JSON object to each: what import reads and export writes.

mod entry;
mod export;
mod fields;
mod load;

pub use entry::Entry;
pub use export::export;
pub use fields::{DateOrder, Fields};
pub use load::{ImportRefusal, LineError, Loader, Tally};
