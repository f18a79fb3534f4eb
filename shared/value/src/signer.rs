//! The person whom a certificate names.

use serde::{Deserialize, Serialize};

/// The parts of a certificate's subject that identify its holder. The rest of the subject is left
/// out, because it can hold a home address.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Signer {
    pub given_name: String,
    pub surname: String,
    pub emails: Vec<String>,
    pub organization: Option<String>,
    /// The organisation's identifier in the form of ETSI EN 319 412-1, such as `NTRCZ-47114983`.
    pub organization_id: Option<String>,
}

impl Signer {
    pub fn full_name(&self) -> String {
        format!("{} {}", self.given_name, self.surname)
            .trim()
            .into()
    }
}
