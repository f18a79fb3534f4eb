//! The operations that ask for something to be done at the upstream. Each only stores an intent.

use matrika_store::secret::{self, Token};
use matrika_store::settings::RegistrySettings;
use matrika_store::{DbResult, Transaction};
use matrika_value::{FieldErrors, Handle, ObjectName, Problem, network_of};
use secrecy::{ExposeSecret, SecretString};
use sqlx::types::Json;

use super::binding::{self, Binding};
use super::intent::{self, Action, Intent, NewIntent};
use crate::object::LockedObject;
use crate::{
    ContactChange, ContactData, Lock, ObjectOutcome, ObjectRefusal, authinfo_policy, contact,
    sealed_authinfo,
};

/// FRED's schema allows no longer authinfo.
const MAX_AUTHINFO_CHARS: usize = 300;

/// Asks whether a handle is free.
pub async fn check(tx: &mut Transaction<'_>, token: &Token, handle: &Handle) -> ObjectOutcome<()> {
    charge_requester(tx).await?;
    let new = NewIntent {
        handle,
        action: Action::Check,
        authinfo: None,
        token: Some(token),
    };
    Ok(intent::store(tx, new).await?)
}

/// Asks for one of the upstream's contacts to be brought here, in the way that the settings choose.
/// If it must move and there is no authinfo, asks for that to be mailed.
pub async fn fetch(
    tx: &mut Transaction<'_>,
    token: &Token,
    handle: &Handle,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    check_length(authinfo)?;
    charge_requester(tx).await?;
    let name = ObjectName::contact(handle);
    if has_pending_transfer(tx, handle).await? {
        return Err(ObjectRefusal::TransferPending(name).into());
    }

    let action = match (tx.settings.transfers_from_upstream(), authinfo) {
        (false, _) => Action::Read,
        (true, Some(_)) => Action::Transfer,
        (true, None) => Action::MailAuthinfo,
    };
    if action == Action::MailAuthinfo {
        let counter_name = format!("upstream authinfo mail {}", handle.key());
        if let Some(counter) = tx.counter(&counter_name, tx.settings.authinfo_mails)
            && let Err(wait) = counter.charge(tx.db, tx.now).await?
        {
            return Err(FieldErrors::one("handle", handle, Problem::too_often(wait)).into());
        }
    }

    let new = NewIntent {
        handle,
        action,
        authinfo,
        token: Some(token),
    };
    Ok(intent::store(tx, new).await?)
}

async fn has_pending_transfer(tx: &mut Transaction<'_>, handle: &Handle) -> DbResult<bool> {
    let query = sqlx::query!(
        "SELECT 1 AS one FROM registry.upstream_intent
         WHERE key = $1 AND stage = 'pending' AND resolution IS NULL",
        handle.key()
    );
    Ok(query.fetch_optional(&mut *tx.db).await?.is_some())
}

/// Asks for a copy to be read again, with a new authinfo or the one that opened it before.
pub async fn reread(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
    binding: &Binding,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    check_length(authinfo)?;
    charge_requester(tx).await?;
    let stored = sealed_authinfo::open(tx.key, &contact.name, &contact.authinfo)?;
    let new = NewIntent {
        handle: &contact.handle(),
        action: Action::Read,
        authinfo: authinfo.or(binding.knows_authinfo.then_some(&stored)),
        token: None,
    };
    Ok(intent::store(tx, new).await?)
}

/// Asks for a contact that has moved to another registrar to be transferred back. Only its identity's
/// owner may, since the identity will get whatever data the contact has by now.
pub async fn take_back(
    tx: &mut Transaction<'_>,
    token: &Token,
    contact: &LockedObject,
    authinfo: &SecretString,
) -> ObjectOutcome<()> {
    let binding = binding::find(tx, contact.id).await?;
    if !binding.is_some_and(|binding| binding.may_be_taken_back(tx.settings)) {
        return Err(ObjectRefusal::NotFound(contact.name.clone()).into());
    }
    fetch(tx, token, &contact.handle(), Some(authinfo)).await
}

/// Asks for a new contact. `data` has been cleaned.
pub async fn create(
    tx: &mut Transaction<'_>,
    token: &Token,
    handle: &Handle,
    data: &ContactData,
) -> DbResult<()> {
    let new = NewIntent {
        handle,
        action: Action::Create {
            data: Box::new(data.clone()),
        },
        authinfo: Some(&new_authinfo(tx.settings)),
        token: Some(token),
    };
    intent::store(tx, new).await
}

/// Asks for a change to a copy, and returns the data that it will then have.
pub async fn update(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
    binding: &Binding,
    change: ContactChange,
) -> ObjectOutcome<ContactData> {
    if !binding.is_sponsored {
        return Err(ObjectRefusal::NotSponsor(contact.name.clone()).into());
    }
    contact.require_allowed(Lock::Update)?;
    let old = intended_data(tx, contact).await?;
    let data = change.applied_to(&old, tx.settings)?;
    charge_requester(tx).await?;

    let new = NewIntent {
        handle: &contact.handle(),
        action: Action::Update {
            old: Box::new(old),
            new: Box::new(data.clone()),
        },
        authinfo: None,
        token: None,
    };
    intent::store(tx, new).await?;
    Ok(data)
}

/// Returns the data that a contact will have once its waiting changes are carried out. A further
/// change starts from these, so that it can undo an earlier one.
pub async fn intended_data(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
) -> DbResult<ContactData> {
    let mut data = contact::load(tx, contact.id).await?.data;
    if tx.settings.upstream.is_none() {
        return Ok(data);
    }
    let query = sqlx::query_scalar!(
        r#"SELECT to_jsonb(i) AS "intent!: Json<Intent>" FROM registry.upstream_intent i
           WHERE key = $1 AND resolution IS NULL ORDER BY id"#,
        contact.name.key()
    );
    for Json(intent) in query.fetch_all(&mut *tx.db).await? {
        if let Action::Update { old, new } = intent.action {
            ContactChange::between(&old, &new).apply(&mut data);
        }
    }
    Ok(data)
}

/// Asks for a sponsored copy to be kept from moving away, unless that has been done.
pub async fn secure(tx: &mut Transaction<'_>, contact: &LockedObject) -> DbResult<()> {
    let binding = binding::active(tx, contact.id).await?;
    if binding.is_none_or(|binding| binding.is_secured || !binding.is_sponsored) {
        return Ok(());
    }
    binding::set_secured(tx, contact.id, true).await?;
    let new = NewIntent {
        handle: &contact.handle(),
        action: Action::Secure,
        authinfo: Some(&new_authinfo(tx.settings)),
        token: None,
    };
    intent::store(tx, new).await
}

/// Asks for a sponsored copy to be given a fresh authinfo, with which any registrar can take it.
/// That is mailed to `email` once the upstream has it, and becomes the copy's authinfo too.
pub async fn release(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
    email: &str,
) -> DbResult<()> {
    binding::set_secured(tx, contact.id, false).await?;
    let new = NewIntent {
        handle: &contact.handle(),
        action: Action::Release {
            email: email.into(),
        },
        authinfo: Some(&new_authinfo(tx.settings)),
        token: None,
    };
    intent::store(tx, new).await
}

/// Has a contact compared with the upstream's at once.
pub async fn compare(tx: &mut Transaction<'_>, handle: &Handle) -> DbResult<()> {
    binding::make_due(tx, &handle.key()).await
}

/// Makes a random authinfo with each kind of character that a registry may ask for: a capital, a
/// small letter, a digit and a sign.
fn new_authinfo(settings: &RegistrySettings) -> SecretString {
    let random = authinfo_policy::generate(settings);
    let digit = 2 + secret::random::<1>()[0] % 8;
    let prefix = format!("Id{digit}-");
    let rest: String = random.chars().skip(prefix.len()).collect();
    (prefix + &rest).into()
}

fn check_length(authinfo: Option<&SecretString>) -> Result<(), FieldErrors> {
    let length = authinfo.map_or(0, |authinfo| authinfo.expose_secret().chars().count());
    if length > MAX_AUTHINFO_CHARS {
        let problem = Problem::TooLong(MAX_AUTHINFO_CHARS);
        return Err(FieldErrors::one("authinfo", "", problem));
    }
    Ok(())
}

/// Counts a request against the person who makes it, since the upstream may bill for each.
async fn charge_requester(tx: &mut Transaction<'_>) -> ObjectOutcome<()> {
    let network = tx.request.address.map(network_of);
    let requester = (tx.request.actor.clone()).or(network.map(|network| network.to_string()));
    let (Some(requester), Some(upstream)) = (requester, &tx.settings.upstream) else {
        return Ok(());
    };

    let counter_name = format!("upstream request {requester}");
    if let Some(counter) = tx.counter(&counter_name, upstream.requests_per_person)
        && let Err(wait) = counter.charge(tx.db, tx.now).await?
    {
        return Err(ObjectRefusal::TooManyRequests(wait).into());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_authinfo_has_sixteen_characters_of_every_kind() {
        let settings = RegistrySettings::default();
        let authinfo = new_authinfo(&settings);
        let text = authinfo.expose_secret();
        assert_eq!(text.len(), 16);
        for kind in [
            char::is_ascii_uppercase,
            char::is_ascii_lowercase,
            char::is_ascii_digit,
            char::is_ascii_punctuation,
        ] {
            assert!(text.chars().any(|c| kind(&c)), "{text}");
        }
        assert_ne!(text, new_authinfo(&settings).expose_secret());
    }
}
