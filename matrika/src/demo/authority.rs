//! Sets up the demo's test authority, whose certificates count as qualified.

use anyhow::Result;
use chrono::{TimeDelta, Utc};
use matrika_pki::issue::{CertifiedKey, KeyKind, Template};
use matrika_validation::trust;
use matrika_validation::trust::{Anchor, TrustScope};
use matrika_value::{PersonName, Time};

use super::folder::Folder;
use super::sample_contacts::SampleContact;
use crate::operator::Operator;

/// The name of the authority's certificate in the demo's folder.
pub const QUALIFIED_CA: &str = "qualified-ca";
/// The name of the certificate that the authority issues to a sample contact.
const SIGNER: &str = "signer";
/// The file with a request for validation, ready to be signed.
pub const REQUEST_FILE: &str = "request.txt";

/// Trusts the authority, and gives `contact` a certificate from it and a request to sign.
pub async fn set_up(operator: &Operator, folder: &Folder, contact: &SampleContact) -> Result<()> {
    let now = Utc::now();
    let template = Template {
        key: KeyKind::Rsa(2048),
        not_before: now - TimeDelta::days(3650),
        ..Template::authority("Matrika demo qualified authority", now)
    };
    let authority = folder.certificate(QUALIFIED_CA, || Ok(template.self_signed()?))?;
    add_to_trust_store(operator, &authority, now).await?;

    let PersonName { given, family } = PersonName::split(&contact.data.name);
    folder.certificate(SIGNER, || {
        let template = Template::person(&given, &family, &contact.data.email, now);
        Ok(template.signed_by(&authority)?)
    })?;

    let request = format!(
        "Contact: {}\nI declare that the data of this contact are true.\n",
        contact.handle
    );
    folder.write(REQUEST_FILE, &request)?;
    Ok(())
}

/// Stores the authority as trusted, with a new and empty revocation list.
async fn add_to_trust_store(
    operator: &Operator,
    authority: &CertifiedKey,
    now: Time,
) -> Result<()> {
    let this_update = now - TimeDelta::hours(1);
    let next_update = now + TimeDelta::days(365);
    let crl = authority.crl(&[], this_update, next_update)?;
    let crl = crl.checked(&authority.certificate)?;

    let der = authority.certificate.der();
    let anchors = [Anchor {
        certificate: der.clone(),
        provider: None,
        qualifications: Vec::new(),
    }];
    operator
        .store
        .transact(operator.request("demo"), async |tx| {
            trust::add(tx, "demo", &anchors, TrustScope::Validation, true).await?;
            trust::import_crl(tx, &der, &crl).await
        })
        .await?;
    Ok(())
}
