//! An object's transfer password: reading it, checking a guess at it, and mailing it.

use matrika_store::outbox::{Act, Message};
use matrika_store::{DbResult, Work, outbox, secret};
use matrika_value::{Kind, Name};
use secrecy::{ExposeSecret, SecretString};

use crate::history::Entry;
use crate::object::Locked;
use crate::sealed_authinfo::open;
use crate::{Lock, ObjectOutcome, ObjectRefusal, Registrar, object};

/// For the registry's own use. Callers decide who may see it.
pub async fn read(work: &mut Work<'_>, name: &Name) -> ObjectOutcome<SecretString> {
    let object = object::lock(work, name).await?;
    Ok(open(work.key, &object.name, &object.authinfo)?)
}

/// Accepts the object's own authinfo, or that of a contact linked to it. Wrong guesses are counted for
/// each guesser apart, so that one cannot keep another from a rightful transfer.
pub(crate) async fn verify(
    work: &mut Work<'_>,
    object: &Locked,
    guesser: &str,
    given: &SecretString,
) -> ObjectOutcome<()> {
    let given = given.expose_secret().trim().as_bytes();
    let is_right = |right: SecretString| secret::same(right.expose_secret().as_bytes(), given) && !given.is_empty();
    let guesses =
        |work: &Work<'_>, id: i64| work.counter(&format!("authinfo {id} {guesser}"), work.settings.authinfo_failures);
    if let Some(guesses) = guesses(work, object.id)
        && let Some(wait) = guesses.wait(work.db, work.now).await?
    {
        return Err(ObjectRefusal::TooManyGuesses(object.name.clone(), wait).into());
    }
    if is_right(open(work.key, &object.name, &object.authinfo)?) {
        return Ok(());
    }
    // The row's lock queues the guesses, so the wait above has already let this one in.
    let mut charged = Vec::from_iter(guesses(work, object.id));
    for counter in &charged {
        counter.charge(work.db, work.now).await?.ok();
    }
    let contacts = sqlx::query!(
        "SELECT id, handle, authinfo FROM registry.object
         WHERE kind = 'contact' AND id IN (SELECT target_id FROM registry.link WHERE object_id = $1) ORDER BY id",
        object.id,
    );
    // It is a guess at each contact too, or every new domain would bring more guesses at its holder.
    for contact in contacts.fetch_all(&mut *work.db).await? {
        if let Some(counter) = guesses(work, contact.id) {
            if counter.charge(work.db, work.now).await?.is_err() {
                continue;
            }
            charged.push(counter);
        }
        if is_right(open(work.key, &Name { kind: Kind::Contact, handle: contact.handle }, &contact.authinfo)?) {
            for counter in &charged {
                counter.refund(work.db).await?;
            }
            return Ok(());
        }
    }
    Err(ObjectRefusal::WrongAuthinfo(object.name.clone()).into())
}

/// Mails the authinfo to the contact, or to the object's contacts. Any registrar may ask, since the
/// one that is about to lose the object may not want to help.
pub async fn send(work: &mut Work<'_>, by: &Registrar, name: &Name) -> ObjectOutcome<()> {
    let object = object::lock(work, name).await?;
    object.allow(Lock::Transfer)?;
    if let Some(sent) = work.counter(&format!("authinfo mail {} {}", object.id, by.id), work.settings.authinfo_mails) {
        sent.charge(work.db, work.now).await?.map_err(|wait| ObjectRefusal::SentTooOften(object.name.clone(), wait))?;
    }
    Ok(mail(work, &object, Some(by)).await?)
}

/// With no registrar, one of the object's contacts has asked.
pub(crate) async fn mail(work: &mut Work<'_>, object: &Locked, by: Option<&Registrar>) -> DbResult<()> {
    let (addresses, authinfo) =
        (crate::link::emails(work, object.id).await?, secret::Text(open(work.key, &object.name, &object.authinfo)?));
    outbox::mail(
        work,
        &addresses,
        &Message::Authinfo { object: object.name.clone(), authinfo, asked_by: by.map(|by| by.handle.clone()) },
    )
    .await
}

/// Gives the object a new random authinfo. This counts as a change by the registry itself.
pub async fn replace(work: &mut Work<'_>, object: &Locked) -> ObjectOutcome<SecretString> {
    let blank = SecretString::default();
    object::updated(work, None, object, Some(&blank), Entry::new(Act::Update)).await?;
    read(work, &object.name).await
}
