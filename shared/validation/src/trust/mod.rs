//! Stores the trust anchors and their revocation lists, as DER. `matrika_pki` parses and checks
//! them. Most anchors come from a trusted `list`, which `update` keeps current.

mod anchor;
mod crl;
mod list;
mod snapshot;
mod update;

pub use anchor::{Anchor, TrustScope, TrustedAuthority, add, list, remove};
pub use crl::{CrlSource, claim_crl_fetch, finish_crl_fetch, import_crl, schedule_crl_fetch};
pub use list::{Choice, ListState, Taken, import_list, list_states, remove_list};
pub(crate) use snapshot::{Snapshot, Terms, snapshot_if_changed};
pub use update::{CountryResult, ListSource, Update, claim_update};
