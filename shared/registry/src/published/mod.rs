//! What the public may see of the registry. Every value of an object comes from a view that has
//! already applied the disclosure rules.

mod record;
mod search;
mod statistics;
mod usage;

pub use record::{CommonFields, Contact, Domain, Keyset, Nsset, Record, RecordKind, Registrar};
pub use search::{InverseKey, Search, SearchResult};
pub use statistics::{DailyCount, counts, record_count};
pub use usage::{ContactRoles, HostAddresses, contact_roles, host_addresses};
