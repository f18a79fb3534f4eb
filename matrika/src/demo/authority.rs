//! The demo's test authority, whose certificates count as qualified.

use anyhow::Result;
use chrono::{TimeDelta, Utc};
use matrika_pki::issue::{KeyKind, Template};
use matrika_store::Transaction;
use matrika_validation::trust;
use matrika_validation::trust::{Anchor, Scope};
use matrika_value::PersonName;

use super::folder::Folder;
use super::sample::SampleContact;
use crate::operator::Operator;

pub const AUTHORITY: &str = "qualified-ca";
pub const SIGNER: &str = "signer";
pub const REQUEST: &str = "request.txt";

/// Trusts it, loads a new revocation list, and gives one contact a certificate and a request to sign.
pub async fn start(operator: &Operator, folder: &Folder, contact: &SampleContact) -> Result<()> {
    let now = Utc::now();
    let template = Template {
        key: KeyKind::Rsa(2048),
        not_before: now - TimeDelta::days(3650),
        ..Template::authority("Matrika demo qualified authority", now)
    };
    let authority = folder.certificate(AUTHORITY, || Ok(template.self_signed()?))?;
    let (der, crl) = (
        authority.certificate.der(),
        authority
            .crl(&[], now - TimeDelta::hours(1), now + TimeDelta::days(365))?
            .checked(&authority.certificate)?,
    );
    let load = async |tx: &mut Transaction<'_>| {
        trust::add(
            tx,
            "demo",
            &[Anchor {
                certificate: der.clone(),
                provider: None,
            }],
            Scope::Validation,
            true,
        )
        .await?;
        trust::import_crl(tx, &der, &crl).await
    };
    operator
        .store
        .transact(operator.request("demo"), load)
        .await?;

    let PersonName { given, family } = PersonName::split(&contact.data.name);
    folder.certificate(SIGNER, || {
        Ok(Template::person(&given, &family, &contact.data.email, now).signed_by(&authority)?)
    })?;
    let request = format!(
        "Contact: {}\nI declare that the data of this contact are true.\n",
        contact.handle
    );
    folder.write(REQUEST, &request).map(drop)
}
