//! The end of an attempt: the password comes back, and the person chooses their own.

use std::time::Duration;

use matrika_registry::object;
use matrika_store::password::PasswordHash;
use matrika_store::secret::Token;
use matrika_store::{Failure, Transaction, secret};
use matrika_value::{Handle, ObjectName};
use secrecy::{ExposeSecret, SecretString};
use sqlx::types::Json;

use super::begin::ordinary;
use super::{Application, Goal, Method, callback, channels};
use crate::code::code_hash;
use crate::validated::{Validation, ValidationMethod};
use crate::{
    IdentityOutcome, IdentityRefusal, account, contact_writer, credential, profile, signer,
    validated,
};

const TICKET_LIFETIME: Duration = Duration::from_mins(30);

/// Exchanges the joined password for a ticket. Wrong guesses end the attempt in the end, whatever limits are lifted.
pub async fn redeem(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    joined: &SecretString,
) -> IdentityOutcome<Token> {
    let given = code_hash(tx.key, &handle.key(), joined.expose_secret());
    // The same for a second click.
    let ticket = Token::derived(tx.key, "ticket", &given);
    let right = sqlx::query_scalar!(
        "UPDATE identity.attempt SET guesses = guesses + 1 WHERE key = $1 AND expires_at > $2 AND guesses < $3 RETURNING password_hash",
        handle.key(),
        tx.now,
        i32::from(tx.settings.identification.tries),
    );
    let right = right
        .fetch_optional(&mut *tx.db)
        .await?
        .ok_or(IdentityRefusal::NoAttempt)?;
    if !secret::same(&right, &given) {
        return Err(IdentityRefusal::WrongCode.into());
    }
    sqlx::query!(
        "UPDATE identity.attempt SET guesses = guesses - 1, ticket_hash = $2, ticket_until = $3 WHERE key = $1",
        handle.key(),
        &ticket.hash()[..],
        tx.now + TICKET_LIFETIME,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(ticket)
}

pub async fn ticket_holder(tx: &mut Transaction<'_>, ticket: &Token) -> IdentityOutcome<Handle> {
    let query = sqlx::query_scalar!(
        r#"SELECT application ->> 'handle' AS "handle!: Handle" FROM identity.attempt WHERE ticket_hash = $1 AND ticket_until > $2"#,
        &ticket.hash()[..],
        tx.now,
    );
    Ok(query
        .fetch_optional(&mut *tx.db)
        .await?
        .ok_or(IdentityRefusal::NoAttempt)?)
}

/// Creates or transfers the contact and identifies it, all at once; or replaces a forgotten password.
pub async fn finish(
    tx: &mut Transaction<'_>,
    ticket: &Token,
    password: &PasswordHash,
) -> IdentityOutcome<()> {
    let handle = &ticket_holder(tx, ticket).await?;
    let name = ObjectName::contact(handle);
    // The contact before the attempt, as everywhere.
    match object::lock(tx, &name).await {
        Ok(_) | Err(matrika_store::Failure::Refused(_)) => {}
        Err(failure) => return Err(failure.widen()),
    }
    let attempt = sqlx::query!(
        r#"DELETE FROM identity.attempt WHERE ticket_hash = $1
           RETURNING application AS "application: Json<Application>",
               version IS DISTINCT FROM (SELECT version FROM registry.contact_version WHERE id = contact_id) AS "has_changed!""#,
        &ticket.hash()[..],
    );
    let attempt = attempt
        .fetch_optional(&mut *tx.db)
        .await?
        .ok_or(IdentityRefusal::NoAttempt)?;
    if attempt.has_changed && !matches!(attempt.application.goal, Goal::Recover) {
        return Err(IdentityRefusal::ChangedMeanwhile(name).into());
    }
    let Application {
        goal,
        method,
        profile,
        referrer,
        ..
    } = attempt.application.0;
    let data = match goal {
        Goal::Recover => return credential::set_password(tx, handle, password, None).await,
        Goal::Create(data) => {
            contact_writer::create(tx, handle, &data)
                .await
                .map_err(Failure::widen)?;
            *data
        }
        Goal::TakeOver => {
            let (data, contact) = (
                ordinary(tx, handle).await?.data,
                object::lock(tx, &name).await.map_err(Failure::widen)?,
            );
            // The authinfo has come back as part of the password.
            contact_writer::transfer_proved(tx, &contact).await?;
            data
        }
    };
    channels::claim(tx, handle, &data, method.fingerprint()).await?;
    let account = account::identify(tx, handle, password).await?;
    profile::save(tx, handle, &profile).await?;
    if matches!(&method, Method::Certificate(certified) if certified.is_qualified && signer::check(&certified.signer, &data).is_ok())
    {
        validated::validate(
            tx,
            handle,
            &Validation {
                method: ValidationMethod::Certificate,
                checked_birth_date: None,
            },
        )
        .await?;
    }
    match referrer {
        Some(referrer) => Ok(callback::register(tx, account.id, &referrer).await?),
        None => Ok(()),
    }
}
