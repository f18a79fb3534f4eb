//! What the public may see. Every value here comes from a view that has already applied the disclosure
//! rules.

mod record;
mod search;

pub use record::{Common, Contact, Domain, Keyset, Nsset, Record, Registrar};
pub use search::{Found, Inverse, RecordKind, Search};
