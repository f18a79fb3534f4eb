//! What the public may see. Every value of an object comes from a view that has already applied the disclosure
//! rules.

mod figures;
mod record;
mod search;

pub use figures::{Count, counts, record_count};
pub use record::{Common, Contact, Domain, Keyset, Nsset, Record, Registrar};
pub use search::{Found, Inverse, RecordKind, Search};
