//! The person whom a certificate names.

use serde::{Deserialize, Serialize};

/// What a certificate says of its holder. It leaves out the rest of the subject, which can hold a home address.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Signer {
    pub given_name: String,
    pub surname: String,
    pub emails: Vec<String>,
    pub organization: Option<String>,
    /// As ETSI EN 319 412-1 writes it, such as `NTRCZ-47114983`.
    pub organization_id: Option<String>,
}
