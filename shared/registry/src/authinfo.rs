//! An object's transfer password: reading it, checking a guess at it, and mailing it.

use matrika_store::outbox::{ChangeKind, Message};
use matrika_store::{DbResult, Transaction, outbox, secret};
use matrika_value::{ObjectKind, ObjectName};
use secrecy::{ExposeSecret, SecretString};

use crate::history::Entry;
use crate::object::Locked;
use crate::sealed_authinfo::open;
use crate::{Lock, ObjectOutcome, ObjectRefusal, Registrar, object};

/// For the registry's own use. Callers decide who may see it.
pub async fn read(tx: &mut Transaction<'_>, name: &ObjectName) -> ObjectOutcome<SecretString> {
    let object = object::lock(tx, name).await?;
    Ok(open(tx.key, &object.name, &object.authinfo)?)
}

/// Accepts the object's own authinfo, or that of a contact linked to it. Wrong guesses are counted for
/// each guesser apart, so that one cannot keep another from a rightful transfer.
pub(crate) async fn verify(
    tx: &mut Transaction<'_>,
    object: &Locked,
    guesser: &str,
    given: &SecretString,
) -> ObjectOutcome<()> {
    let given = given.expose_secret().trim().as_bytes();
    let is_right = |right: SecretString| {
        secret::same(right.expose_secret().as_bytes(), given) && !given.is_empty()
    };
    let guesses = |tx: &Transaction<'_>, id: i64| {
        tx.counter(
            &format!("authinfo {id} {guesser}"),
            tx.settings.authinfo_failures,
        )
    };
    if let Some(guesses) = guesses(tx, object.id)
        && let Some(wait) = guesses.wait(tx.db, tx.now).await?
    {
        return Err(ObjectRefusal::TooManyGuesses(object.name.clone(), wait).into());
    }
    if is_right(open(tx.key, &object.name, &object.authinfo)?) {
        return Ok(());
    }
    // The row's lock queues the guesses, so the wait above has already let this one in.
    let mut charged = Vec::from_iter(guesses(tx, object.id));
    for counter in &charged {
        counter.charge(tx.db, tx.now).await?.ok();
    }
    let contacts = sqlx::query!(
        "SELECT id, handle, authinfo FROM registry.object
         WHERE kind = 'contact' AND id IN (SELECT target_id FROM registry.link WHERE object_id = $1) ORDER BY id",
        object.id,
    );
    // It is a guess at each contact too, or every new domain would bring more guesses at its holder.
    for contact in contacts.fetch_all(&mut *tx.db).await? {
        if let Some(counter) = guesses(tx, contact.id) {
            if counter.charge(tx.db, tx.now).await?.is_err() {
                continue;
            }
            charged.push(counter);
        }
        if is_right(open(
            tx.key,
            &ObjectName {
                kind: ObjectKind::Contact,
                handle: contact.handle,
            },
            &contact.authinfo,
        )?) {
            for counter in &charged {
                counter.refund(tx.db).await?;
            }
            return Ok(());
        }
    }
    Err(ObjectRefusal::WrongAuthinfo(object.name.clone()).into())
}

/// Mails the authinfo to the contact, or to the object's contacts. Any registrar may ask, since the
/// one that is about to lose the object may not want to help.
pub async fn send(
    tx: &mut Transaction<'_>,
    by: &Registrar,
    name: &ObjectName,
) -> ObjectOutcome<()> {
    let object = object::lock(tx, name).await?;
    object.allow(Lock::Transfer)?;
    if let Some(sent) = tx.counter(
        &format!("authinfo mail {} {}", object.id, by.id),
        tx.settings.authinfo_mails,
    ) {
        sent.charge(tx.db, tx.now)
            .await?
            .map_err(|wait| ObjectRefusal::SentTooOften(object.name.clone(), wait))?;
    }
    Ok(mail(tx, &object, Some(by)).await?)
}

/// With no registrar, one of the object's contacts has asked.
pub(crate) async fn mail(
    tx: &mut Transaction<'_>,
    object: &Locked,
    by: Option<&Registrar>,
) -> DbResult<()> {
    let (addresses, authinfo) = (
        crate::link::emails(tx, object.id).await?,
        secret::SecretText(open(tx.key, &object.name, &object.authinfo)?),
    );
    outbox::mail(
        tx,
        &addresses,
        &Message::Authinfo {
            object: object.name.clone(),
            authinfo,
            asked_by: by.map(|by| by.handle.clone()),
        },
    )
    .await
}

/// Gives the object a new random authinfo. This counts as a change by the registry itself.
pub async fn replace(tx: &mut Transaction<'_>, object: &Locked) -> ObjectOutcome<SecretString> {
    let blank = SecretString::default();
    object::updated(
        tx,
        None,
        object,
        Some(&blank),
        Entry::new(ChangeKind::Update),
    )
    .await?;
    read(tx, &object.name).await
}
