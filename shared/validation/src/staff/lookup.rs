//! Finds contacts for staff, and loads a contact's history for staff or for an authority.

use matrika_registry::{ObjectOutcome, ObjectRefusal, contact};
use matrika_store::{DbResult, Failure, Transaction};
use matrika_value::{DomainName, FieldErrors, Handle, ObjectName, Time, field, phone};
use serde_json::{Value, json};

const MAX_SEARCH_WORDS: usize = 5;

/// A contact in the results of a search.
#[derive(Debug)]
pub struct Match {
    pub handle: String,
    pub name: String,
    pub organization: Option<String>,
    pub city: String,
    pub state: String,
}

/// Finds contacts by handle, phone number or domain name. It also finds them by how the words of
/// their name, organisation and e-mail begin, in any order and with or without accents.
pub async fn search(tx: &mut Transaction<'_>, input: &str, limit: u32) -> DbResult<Vec<Match>> {
    let key = input.trim().to_lowercase();
    let domain = input.parse::<DomainName>().ok();
    let phone = phone::parse(input, tx.settings.phone_region(None)).ok();
    let words: Vec<&str> = input.split_whitespace().take(MAX_SEARCH_WORDS).collect();

    let query = sqlx::query_file_as!(
        Match,
        "src/staff/sql/search_contacts.sql",
        key,
        domain.map(|domain| domain.to_string()),
        phone,
        words.join(" "),
        i64::from(limit),
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}

/// An entry in a contact's history, without the values that changed.
#[derive(Debug)]
pub struct Change {
    pub at: Time,
    pub actor: Option<String>,
    pub action: String,
    /// The names of the fields that an update changed.
    pub fields: Vec<String>,
    /// Why staff made the change, the reference of the court's order, or the gaining registrar.
    pub note: Option<String>,
}

/// Lists the latest changes to a contact, newest first.
pub async fn changes(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    limit: u32,
) -> DbResult<Vec<Change>> {
    let query = sqlx::query_as!(
        Change,
        r#"SELECT at AS "at!", actor, action AS "action!",
               ARRAY(SELECT key FROM jsonb_each(details) WHERE value ? 'new') AS "fields!",
               coalesce(details ->> 'reason', details ->> 'court_order', details ->> 'to') AS note
           FROM audit.contact_changes($1)
           WHERE action <> 'send-otp'
           ORDER BY id DESC LIMIT $2"#,
        handle.key(),
        i64::from(limit),
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}

/// Exports the data, changes and sign-ins of one contact for an authority, even if the contact has
/// been deleted. The export is audited with the `reference` of the authority's request.
///
/// The contact is the one that had the handle at the end of the day `held_on`, or the handle's
/// latest holder if `held_on` is empty.
pub async fn export_for_authority(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    held_on: &str,
    reference: &str,
) -> ObjectOutcome<Value> {
    let mut errors = FieldErrors::default();
    let held_on = errors.optional("held_on", Some(held_on), field::date);
    let reference = errors.required("reference", reference, field::text);
    errors.into_result()?;

    let next_day = held_on.and_then(|day| day.succ_opt());
    let held_at = next_day.map(|day| tx.settings.instant(day.into()));
    let current_holder = match contact::read(tx, handle).await {
        Ok(contact) => Some(contact),
        Err(Failure::Refused(_)) => None,
        Err(failure) => return Err(failure),
    };
    let query = sqlx::query_file!(
        "src/staff/sql/contact_history.sql",
        handle.key(),
        current_holder.as_ref().map(|contact| contact.header.id),
        held_at,
    );
    let history = query.fetch_one(&mut *tx.db).await?;

    let contact = if history.is_latest {
        current_holder
    } else {
        None
    };
    if contact.is_none() && history.changes.is_empty() {
        return Err(ObjectRefusal::NotFound(ObjectName::contact(handle)).into());
    }

    // An export about an earlier holder must not appear in the present holder's history.
    let kind = if history.is_latest {
        "contact"
    } else {
        "former-contact"
    };
    let details = json!({ "reference": reference });
    tx.audit(kind, &handle.key(), "export-for-authority", details)
        .await?;

    Ok(json!({
        "reference": reference,
        "exported_at": tx.now,
        "exported_by": tx.request.actor,
        "contact": contact,
        "changes": history.changes,
        "sign_ins": history.sign_ins,
    }))
}

/// An identification or a recovery whose password has not come back yet.
#[derive(Debug)]
pub struct Attempt {
    pub handle: String,
    /// `create`, `take_over` or `recover`.
    pub goal: String,
    pub method: String,
    pub name: String,
    pub email: String,
    pub phone: Option<String>,
    pub guesses: i32,
    pub expires_at: Time,
}

/// Lists the attempts that have this text in their handle, name, e-mail or phone, newest first.
pub async fn attempts(tx: &mut Transaction<'_>, text: &str, limit: u32) -> DbResult<Vec<Attempt>> {
    let query = sqlx::query_file_as!(
        Attempt,
        "src/staff/sql/search_attempts.sql",
        text,
        tx.now,
        i64::from(limit)
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}
