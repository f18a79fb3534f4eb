//! Ends an identification attempt: the sent password comes back, and the person chooses their own.

use std::time::Duration;

use matrika_registry::{ContactData, object};
use matrika_store::password::PasswordHash;
use matrika_store::secret::Token;
use matrika_store::{Failure, Transaction, secret};
use matrika_value::{Handle, ObjectName};
use secrecy::{ExposeSecret, SecretString};
use sqlx::types::Json;

use super::application::{Application, Goal, IdentificationMethod};
use super::{callback, creation, eligibility, takeover, used_channels};
use crate::code::code_hash;
use crate::validated::{Validation, ValidationMethod};
use crate::{
    IdentityOutcome, IdentityRefusal, account, contact_writer, credential, profile, signer,
    validated,
};

/// How long a person has to choose their own password.
const TICKET_LIFETIME: Duration = Duration::from_mins(30);

/// Exchanges the sent password, with both its parts joined, for a ticket that [`finish`] accepts.
///
/// Too many wrong guesses end the attempt, even if the rate limits are lifted.
pub async fn redeem(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    password: &SecretString,
) -> IdentityOutcome<Token> {
    let given_hash = code_hash(tx.key, &handle.key(), password.expose_secret());
    // The ticket is derived and not random, so that a double click gets the same one twice.
    let ticket = Token::derived(tx.key, "ticket", &given_hash);

    let stored_hash = sqlx::query_scalar!(
        "UPDATE identity.attempt SET guesses = guesses + 1
         WHERE key = $1 AND expires_at > $2 AND guesses < $3
         RETURNING password_hash",
        handle.key(),
        tx.now,
        i32::from(tx.settings.identification.tries),
    )
    .fetch_optional(&mut *tx.db)
    .await?
    .ok_or(IdentityRefusal::NoAttempt)?;
    if !secret::constant_time_eq(&stored_hash, &given_hash) {
        return Err(IdentityRefusal::WrongCode.into());
    }

    // A right guess does not count against the limit.
    sqlx::query!(
        "UPDATE identity.attempt SET guesses = guesses - 1, ticket_hash = $2, ticket_until = $3
         WHERE key = $1",
        handle.key(),
        &ticket.hash()[..],
        tx.now + TICKET_LIFETIME,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(ticket)
}

/// Returns the handle that a ticket was issued for, unless the ticket has expired.
pub async fn ticket_holder(tx: &mut Transaction<'_>, ticket: &Token) -> IdentityOutcome<Handle> {
    let handle = sqlx::query_scalar!(
        r#"SELECT application ->> 'handle' AS "handle!: Handle"
           FROM identity.attempt
           WHERE ticket_hash = $1 AND ticket_until > $2"#,
        &ticket.hash()[..],
        tx.now,
    )
    .fetch_optional(&mut *tx.db)
    .await?
    .ok_or(IdentityRefusal::NoAttempt)?;
    Ok(handle)
}

/// Creates or transfers the contact and identifies it, all in one transaction. For a recovery, it
/// only replaces the forgotten password.
pub async fn finish(
    tx: &mut Transaction<'_>,
    ticket: &Token,
    password: &PasswordHash,
) -> IdentityOutcome<()> {
    let handle = &ticket_holder(tx, ticket).await?;
    let application = take_application(tx, handle, ticket).await?;

    let data = match application.goal {
        Goal::Recover => return credential::set_password(tx, handle, password, None).await,
        Goal::Create(data) if tx.settings.transfers_from_upstream() => {
            creation::created_contact(tx, ticket, handle, &data).await?
        }
        Goal::Create(data) => {
            contact_writer::create(tx, handle, &data)
                .await
                .map_err(Failure::widen)?;
            *data
        }
        Goal::TakeOver => transfer_contact(tx, handle).await?,
    };

    used_channels::claim(tx, handle, &data, application.method.fingerprint()).await?;
    let account = account::identify(tx, handle, password).await?;
    profile::save(tx, handle, &application.profile).await?;

    sqlx::query!(
        "UPDATE identity.account SET identified_by = $2 WHERE id = $1",
        account.id,
        application.method.name()
    )
    .execute(&mut *tx.db)
    .await?;
    if let (IdentificationMethod::Sms, Some(phone)) = (&application.method, &data.phone) {
        account::note_proved_phone(tx, account.id, phone).await?;
    }
    if can_validate(&application.method, &data) {
        let validation = Validation {
            method: ValidationMethod::Certificate,
            checked_birth_date: None,
        };
        validated::validate(tx, handle, &validation).await?;
    }
    if let Some(referrer) = &application.referrer {
        callback::register(tx, account.id, referrer).await?;
    }
    Ok(())
}

/// Deletes a ticket's attempt and returns its application. Unless it is a recovery, it is refused
/// if the contact has changed since the password was sent.
async fn take_application(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    ticket: &Token,
) -> IdentityOutcome<Application> {
    // Every operation locks the contact before the attempt.
    let name = ObjectName::contact(handle);
    object::lock_if_exists(tx, &name).await?;

    let attempt = sqlx::query_file!(
        "src/identification/sql/take_attempt.sql",
        &ticket.hash()[..]
    )
    .fetch_optional(&mut *tx.db)
    .await?
    .ok_or(IdentityRefusal::NoAttempt)?;
    let Json(application) = attempt.application;
    if attempt.has_changed && !matches!(application.goal, Goal::Recover) {
        return Err(IdentityRefusal::ChangedMeanwhile(name).into());
    }
    Ok(application)
}

/// Transfers an existing contact to the identity registrar, and returns its data.
async fn transfer_contact(
    tx: &mut Transaction<'_>,
    handle: &Handle,
) -> IdentityOutcome<ContactData> {
    let contact = eligibility::lock_ordinary_contact(tx, handle).await?;
    let locked = object::lock(tx, &ObjectName::contact(handle))
        .await
        .map_err(Failure::widen)?;
    takeover::forget(tx, locked.id).await?;
    // The authinfo has come back as part of the password.
    contact_writer::transfer_proved(tx, &locked).await?;
    Ok(contact.data)
}

/// Whether the method also validates the contact, as a qualified certificate that matches it does.
fn can_validate(method: &IdentificationMethod, data: &ContactData) -> bool {
    let IdentificationMethod::Certificate(certificate) = method else {
        return false;
    };
    certificate.is_qualified && signer::check(&certificate.signer, data).is_ok()
}
