//! Stores the trust anchors and their revocation lists, as DER. `matrika_pki` parses and checks
//! them.

mod anchor;
mod crl;
mod snapshot;

pub use anchor::{Anchor, TrustScope, TrustedAuthority, add, list, remove};
pub use crl::{CrlSource, claim_crl_fetch, finish_crl_fetch, import_crl, schedule_crl_fetch};
pub(crate) use snapshot::{Snapshot, snapshot_if_changed};
