//! Reads, verifies, mails and replaces an object's authinfo: the password that authorizes its
//! transfer.

use matrika_store::outbox::{ChangeKind, Message};
use matrika_store::throttle::Counter;
use matrika_store::{DbResult, Transaction, outbox, secret};
use matrika_value::{ObjectKind, ObjectName, Time, is_placeholder_authinfo};
use secrecy::{ExposeSecret, SecretString};
use serde_json::json;

use crate::history::HistoryEntry;
use crate::object::LockedObject;
use crate::{
    ObjectOutcome, ObjectRefusal, Registrar, authinfo_policy, link, object, sealed_authinfo,
};

/// Reads an object's authinfo with no check of permission. The caller decides who may see it.
pub async fn read(tx: &mut Transaction<'_>, name: &ObjectName) -> ObjectOutcome<SecretString> {
    let object = object::lock(tx, name).await?;
    Ok(sealed_authinfo::open(
        tx.key,
        &object.name,
        &object.authinfo,
    )?)
}

/// Accepts the object's own authinfo, or that of a contact linked to it, unless it has expired.
///
/// Wrong guesses are counted separately for each guesser, so that one registrar cannot keep another
/// from a rightful transfer.
pub(crate) async fn verify(
    tx: &mut Transaction<'_>,
    object: &LockedObject,
    guesser: &str,
    guess: &SecretString,
) -> ObjectOutcome<()> {
    let counter = guess_counter(tx, object.id, guesser);
    if let Some(counter) = &counter
        && let Some(wait) = counter.wait(tx.db, tx.now).await?
    {
        return Err(ObjectRefusal::TooManyGuesses(object.name.clone(), wait).into());
    }

    let own_authinfo = sealed_authinfo::open(tx.key, &object.name, &object.authinfo)?;
    let mut refusal = ObjectRefusal::WrongAuthinfo(object.name.clone());
    if is_correct(guess, &own_authinfo) {
        if !has_expired(tx, object.authinfo_set_at) {
            return Ok(());
        }
        refusal = ObjectRefusal::ExpiredAuthinfo(object.name.clone());
    }

    // The guess is charged now, and refunded if it turns out to be a linked contact's authinfo.
    let mut charged = Vec::new();
    if let Some(counter) = counter {
        // The row lock serializes guesses, so the check above has already admitted this one.
        counter.charge(tx.db, tx.now).await?.ok();
        charged.push(counter);
    }

    let contacts = sqlx::query!(
        "SELECT id, handle, authinfo, authinfo_set_at FROM registry.object
         WHERE kind = 'contact' AND id IN (SELECT target_id FROM registry.link WHERE object_id = $1)
         ORDER BY id",
        object.id,
    )
    .fetch_all(&mut *tx.db)
    .await?;
    for contact in contacts {
        // The guess counts against each contact too. Otherwise every new domain would bring more
        // guesses at its registrant's authinfo.
        if let Some(counter) = guess_counter(tx, contact.id, guesser) {
            let is_over_quota = counter.charge(tx.db, tx.now).await?.is_err();
            if is_over_quota {
                continue;
            }
            charged.push(counter);
        }

        let name = ObjectName {
            kind: ObjectKind::Contact,
            handle: contact.handle,
        };
        let contact_authinfo = sealed_authinfo::open(tx.key, &name, &contact.authinfo)?;
        if !is_correct(guess, &contact_authinfo) {
            continue;
        }
        if has_expired(tx, contact.authinfo_set_at) {
            refusal = ObjectRefusal::ExpiredAuthinfo(object.name.clone());
            continue;
        }
        for counter in &charged {
            counter.refund(tx.db).await?;
        }
        return Ok(());
    }
    Err(refusal.into())
}

fn has_expired(tx: &Transaction<'_>, set_at: Time) -> bool {
    authinfo_policy::has_expired(tx.settings, set_at, tx.now)
}

/// Returns the counter of one guesser's wrong guesses at one object, unless quotas are lifted.
fn guess_counter(tx: &Transaction<'_>, object_id: i64, guesser: &str) -> Option<Counter> {
    let name = format!("authinfo {object_id} {guesser}");
    tx.counter(&name, tx.settings.authinfo_failures)
}

/// Compares in constant time. A blank guess is never correct, and neither is one such as `NULL`,
/// which imports by the first release stored for objects that had no authinfo.
fn is_correct(guess: &SecretString, authinfo: &SecretString) -> bool {
    let guess = guess.expose_secret().trim();
    let is_equal = secret::constant_time_eq(authinfo.expose_secret().as_bytes(), guess.as_bytes());
    is_equal && !is_placeholder_authinfo(guess)
}

/// Mails the authinfo to the contact, or to the object's contacts. Any registrar may ask for this,
/// because the one that is about to lose the object may not want to help. A transfer lock is no
/// obstacle, because a contact's authinfo also opens its data and moves its domains.
pub async fn send(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    name: &ObjectName,
) -> ObjectOutcome<()> {
    let object = object::lock(tx, name).await?;

    let counter_name = format!("authinfo mail {} {}", object.id, registrar.id);
    if let Some(counter) = tx.counter(&counter_name, tx.settings.authinfo_mails)
        && let Err(wait) = counter.charge(tx.db, tx.now).await?
    {
        return Err(ObjectRefusal::SentTooOften(object.name, wait).into());
    }

    Ok(mail(tx, &object, Some(registrar)).await?)
}

/// Queues the mail with the authinfo, which is first replaced if it has expired. `requester` is
/// `None` if one of the object's contacts asked for it through a public request.
pub(crate) async fn mail(
    tx: &mut Transaction<'_>,
    object: &LockedObject,
    requester: Option<&Registrar>,
) -> DbResult<()> {
    let addresses = link::emails(tx, object.id).await?;
    let sealed = if has_expired(tx, object.authinfo_set_at) {
        &replace_expired(tx, object).await?
    } else {
        &object.authinfo
    };
    let authinfo = sealed_authinfo::open(tx.key, &object.name, sealed)?;
    let message = Message::Authinfo {
        object: object.name.clone(),
        authinfo: secret::SecretText(authinfo),
        asked_by: requester.map(|registrar| registrar.handle.clone()),
    };
    outbox::mail(tx, &addresses, &message).await
}

/// Stores a random authinfo, and returns it encrypted. Anyone may cause this, so it does not count
/// as an update of the object, which would keep an idle contact from being deleted.
async fn replace_expired(tx: &mut Transaction<'_>, object: &LockedObject) -> DbResult<Vec<u8>> {
    let sealed = sealed_authinfo::seal(tx, &object.name, None);
    sqlx::query!(
        "UPDATE registry.object SET authinfo = $2, authinfo_set_at = $3 WHERE id = $1",
        object.id,
        sealed,
        tx.now,
    )
    .execute(&mut *tx.db)
    .await?;

    let details = json!({ "authinfo": "changed" });
    tx.audit(object.name.kind(), &object.name.key(), "update", details)
        .await?;
    Ok(sealed)
}

/// Gives the object a new random authinfo, and returns it. This counts as a change by the registry
/// itself.
pub async fn replace(
    tx: &mut Transaction<'_>,
    object: &LockedObject,
) -> ObjectOutcome<SecretString> {
    // A blank authinfo is stored as a random one.
    let blank = SecretString::default();
    let history = HistoryEntry::new(ChangeKind::Update);
    object::finish_update(tx, None, object, Some(&blank), history).await?;

    read(tx, &object.name).await
}
