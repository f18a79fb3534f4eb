//! Has a new identity's contact created at the registry that we run beside. That happens once the
//! sent password has come back, and before the person chooses their own.

use matrika_registry::upstream::Resolution;
use matrika_registry::upstream::intent::Selector;
use matrika_registry::{ContactData, contact};
use matrika_store::secret::{Key, Token};
use matrika_store::{DbResult, Failure, Transaction};
use matrika_value::{Handle, ObjectName};
use sqlx::types::Json;

use super::application::{Application, Goal};
use super::{eligibility, used_channels};
use crate::{IdentityOutcome, IdentityRefusal, contact_writer};

/// Returns the token of the intent that creates the contact of a ticket's attempt.
pub fn intent_token(key: &Key, ticket: &Token) -> Token {
    Token::derived(key, "creation", ticket.expose().as_bytes())
}

/// Returns a ticket's application, if its contact is to be created at the other registry.
pub async fn application(
    tx: &mut Transaction<'_>,
    ticket: &Token,
) -> DbResult<Option<Application>> {
    if !tx.settings.transfers_from_upstream() {
        return Ok(None);
    }
    let row = sqlx::query!(
        r#"SELECT id, application AS "application: Json<Application>" FROM identity.attempt
           WHERE ticket_hash = $1 AND ticket_until > $2 AND contact_id IS NULL"#,
        &ticket.hash()[..],
        tx.now,
    )
    .fetch_optional(&mut *tx.db)
    .await?;
    Ok(row.map(|row| Application {
        id: row.id.unwrap_or_default(),
        ..row.application.0
    }))
}

/// Asks for the application's contact to be created, unless that has been asked before.
pub async fn request(
    tx: &mut Transaction<'_>,
    ticket: &Token,
    application: &Application,
) -> IdentityOutcome<()> {
    let token = intent_token(tx.key, ticket);
    let is_requested = Selector::Token(&token).find(tx.db).await?.is_some();
    let (Goal::Create(data), false) = (&application.goal, is_requested) else {
        return Ok(());
    };

    // What would keep it from becoming an identity must not leave a contact there.
    let handle = &application.handle;
    eligibility::check_handle_free(tx, handle).await?;
    used_channels::check_unused(tx, handle, data, application.method.fingerprint()).await?;
    Ok(contact_writer::request_creation(tx, &token, handle, data).await?)
}

/// Checks that the contact has been created for this ticket, and still has the channels that the
/// password went to. Returns its data.
pub(super) async fn created_contact(
    tx: &mut Transaction<'_>,
    ticket: &Token,
    handle: &Handle,
    applied_with: &ContactData,
) -> IdentityOutcome<ContactData> {
    let name = ObjectName::contact(handle);
    let token = intent_token(tx.key, ticket);
    let intent = Selector::Token(&token).find(tx.db).await?;
    if intent.and_then(|intent| intent.resolution) != Some(Resolution::Done) {
        return Err(IdentityRefusal::NotFetched(name).into());
    }

    let data = contact::read(tx, handle)
        .await
        .map_err(Failure::widen)?
        .data;
    let has_email = data
        .main_email()
        .eq_ignore_ascii_case(applied_with.main_email());
    if !has_email || data.phone != applied_with.phone {
        return Err(IdentityRefusal::ChangedMeanwhile(name).into());
    }
    Ok(data)
}
