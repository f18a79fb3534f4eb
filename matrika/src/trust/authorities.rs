//! Loads the trusted authorities, and prints changes to them.

use anyhow::Result;
use matrika_pki::Certificate;
use matrika_validation::trust::{self, Anchor, TrustedAuthority};

use crate::operator::Operator;
use crate::output::print_line;

/// An authority that is trusted now.
pub struct Trusted {
    pub certificate: Certificate,
    pub record: TrustedAuthority,
}

pub async fn load_trusted(operator: &Operator) -> Result<Vec<Trusted>> {
    let request = operator.request("trust-list");
    let records = operator.store.transact(request, trust::list).await?;

    let mut authorities = Vec::new();
    for record in records {
        let certificate = Certificate::from_der(&record.certificate)?;
        authorities.push(Trusted {
            certificate,
            record,
        });
    }
    Ok(authorities)
}

pub fn print_changes(trusted: &[Anchor], removed: &[Vec<u8>]) -> Result<()> {
    for anchor in trusted {
        print_line(&format!(
            "Trusted: {}",
            Certificate::from_der(&anchor.certificate)?.name()
        ))?;
    }
    for der in removed {
        print_line(&format!(
            "No longer trusted: {}",
            Certificate::from_der(der)?.name()
        ))?;
    }
    Ok(())
}

/// Brings a hexadecimal digest to lower case without separators, however it was pasted.
pub fn normalise_digest(digest: &str) -> String {
    digest.replace([':', ' '], "").to_lowercase()
}
