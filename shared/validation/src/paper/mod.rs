//! Validation by letter or in person. A member of staff records what the papers show, and the code
//! here decides whether that is enough, and archives the scans.

pub mod archive;
mod checklist;
mod decision;

pub(crate) use checklist::Requirements;
pub use checklist::{Authority, Checklist, Evidence, Legalisation, Wording, fingerprint};
pub use decision::{refuse, validate};
