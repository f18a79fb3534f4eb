//! Accepts or refuses a contact's papers, and mails the result to the contact.

use chrono::NaiveDate;
use matrika_identity::validated::{Validation, ValidationMethod};
use matrika_identity::{IdentityOutcome, IdentityRefusal, account, validated};
use matrika_registry::{ContactData, IdentType, contact};
use matrika_store::outbox::Message;
use matrika_store::{DbResult, Transaction, outbox};
use matrika_value::{FieldErrors, Handle, ObjectName, field};
use serde_json::json;

use super::archive::{DocumentKind, Scans};
use super::checklist::{Checklist, Evidence, Requirements, fingerprint};

const MAX_OBJECTION_CHARS: usize = 1000;

/// Validates the contact and archives the scans, if the checklist shows that the papers are enough.
pub async fn validate(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    checklist: &Checklist,
    scans: &Scans,
) -> IdentityOutcome<()> {
    let (locked, account_id) = account::lock(tx, handle).await?;
    let data = contact::load(tx, locked.id).await?.data;
    if fingerprint(&data) != checklist.compared_with {
        return Err(IdentityRefusal::ChangedSinceShown(locked.name).into());
    }

    let birth_date = stored_birth_date(tx, account_id, &data).await?;
    let is_organization = data.organization.is_some();
    let requirements = Requirements::new(tx, is_organization);
    let errors = checklist.validation_errors(&requirements, birth_date, scans);
    errors.into_result()?;

    let method = if checklist.evidence == Some(Evidence::CertifiedSignature) {
        ValidationMethod::Letter
    } else {
        ValidationMethod::Visit
    };
    let checked_birth_date = if is_organization {
        None
    } else {
        checklist.birth_date
    };
    let validation = Validation {
        method,
        checked_birth_date,
    };
    validated::store(tx, handle, account_id, &validation).await?;
    scans.store(tx, &ObjectName::contact(handle)).await?;
    tx.audit("contact", &handle.key(), "accept-papers", json!(checklist))
        .await?;

    let message = Message::Papers {
        handle: handle.clone(),
        objection: None,
    };
    let email = contact::owner_email(tx, locked.id).await?;
    outbox::mail_owner(tx, &email, &message).await?;
    Ok(())
}

/// Refuses the papers, and mails the objection to the contact. The scans are archived all the same.
pub async fn refuse(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    objection: &str,
    scans: &Scans,
) -> IdentityOutcome<()> {
    let (locked, _) = account::lock(tx, handle).await?;

    let mut errors = FieldErrors::default();
    let objection = errors.required("note", objection, |input| {
        field::line(input, MAX_OBJECTION_CHARS)
    });
    scans.check(&[DocumentKind::Request], &mut errors);
    errors.into_result()?;

    scans.store(tx, &locked.name).await?;
    let details = json!({ "note": objection });
    tx.audit("contact", &handle.key(), "refuse-papers", details)
        .await?;

    let email = contact::owner_email(tx, locked.id).await?;
    let message = Message::Papers {
        handle: handle.clone(),
        objection: Some(objection),
    };
    outbox::mail_owner(tx, &email, &message).await?;
    Ok(())
}

/// The date of birth in the identity's profile, or else the one in the contact's identification.
async fn stored_birth_date(
    tx: &mut Transaction<'_>,
    account_id: i64,
    data: &ContactData,
) -> DbResult<Option<NaiveDate>> {
    let query = sqlx::query_scalar!(
        "SELECT birth_date FROM identity.profile WHERE account_id = $1",
        account_id
    );
    let in_profile = query.fetch_one(&mut *tx.db).await?;

    let in_contact = match &data.ident {
        Some(ident) if ident.kind == IdentType::Birthday => field::date(&ident.value).ok(),
        _ => None,
    };
    Ok(in_profile.or(in_contact))
}
