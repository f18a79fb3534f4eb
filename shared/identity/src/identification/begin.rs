//! The start of an attempt: who may make one, and where its password goes.

use matrika_registry::contact::{Contact, State};
use matrika_registry::{ContactData, Lock, authinfo, contact};
use matrika_store::outbox::{Message, PasswordPart, Recipient};
use matrika_store::secret::{SecretText, random_text};
use matrika_store::settings::RegistrySettings;
use matrika_store::{Failure, Transaction, outbox};
use matrika_value::{FieldErrors, Handle, ObjectName, Problem, RejectionReason, field};
use secrecy::{ExposeSecret, SecretString};
use sqlx::types::Json;

use super::{Application, Goal, Method, channels};
use crate::code::code_hash;
use crate::{IdentityOutcome, IdentityRefusal, contact_writer, signer};

/// Transfers a contact to the identity registrar at once. It must be one that can then be identified,
/// since until it is, nobody can change it.
pub async fn take_over(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    given: &SecretString,
) -> IdentityOutcome<()> {
    ordinary(tx, handle).await?;
    contact_writer::transfer(tx, handle, given)
        .await
        .map_err(Failure::widen)?;
    check_takeover(tx, handle).await
}

/// Whether an existing contact could be identified.
pub async fn check_takeover(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<()> {
    let data = ordinary(tx, handle).await?.data;
    check_eligible(&data, tx.settings).into_result()?;
    channels::check_unused(tx, handle, &data, None).await
}

/// Sends the password, and keeps the application until it comes back. Nothing else changes.
pub async fn begin(tx: &mut Transaction<'_>, mut application: Application) -> IdentityOutcome<()> {
    let (handle, mut first) = (application.handle.clone(), random_text::<8>());
    let (data, contact_id) = match &mut application.goal {
        Goal::Create(data) => {
            **data = checked_new(tx, &handle, data).await?;
            ((**data).clone(), None)
        }
        Goal::TakeOver => {
            let contact = ordinary(tx, &handle).await?;
            check_eligible(&contact.data, tx.settings).into_result()?;
            if contact.header.registrar != tx.settings.identity_registrar {
                first = format!(
                    "{}-{first}",
                    authinfo::read(tx, &ObjectName::contact(&handle))
                        .await
                        .map_err(Failure::widen)?
                        .expose_secret()
                );
            }
            (contact.data, Some(contact.header.id))
        }
        Goal::Recover => match contact::read(tx, &handle).await.map_err(Failure::widen)? {
            Contact {
                state: State::Ordinary,
                ..
            } => {
                return Err(IdentityRefusal::NotIdentified(ObjectName::contact(&handle)).into());
            }
            contact => (contact.data, Some(contact.header.id)),
        },
    };
    let is_recovery = matches!(application.goal, Goal::Recover);
    application.profile = application
        .profile
        .cleaned(tx.settings.calling_code, tx.settings.today(tx.now))?;
    if !is_recovery {
        channels::check_unused(tx, &handle, &data, application.method.fingerprint()).await?;
    }
    let second = random_text::<8>();
    for (field, to, part, text) in routes(&application.method, &data, &first, &second)? {
        let message = Message::Password {
            handle: handle.clone(),
            part,
            text: SecretText(text.into()),
            is_recovery,
        };
        outbox::send_unsolicited(tx, field, &handle, &to, &message).await?;
    }
    store(tx, &application, contact_id, &format!("{first}{second}")).await
}

/// What keeps a contact's data from identifying it in this registry.
fn check_eligible(data: &ContactData, settings: &RegistrySettings) -> FieldErrors {
    let mut errors = FieldErrors::default();
    match &data.phone {
        None => errors.add("phone", "", Problem::Missing),
        Some(phone) if !settings.identification.reaches(phone) => {
            errors.add("phone", "", Problem::CountryNotServed)
        }
        Some(phone) if !field::is_whole_phone(phone) => errors.add("phone", "", Problem::NotPhone),
        Some(_) => {}
    }
    if !data.address.has_whole_postal_code() {
        errors.add("postal_code", "", Problem::NotPostalCode);
    }
    if !settings
        .identification
        .countries
        .iter()
        .any(|country| country.eq_ignore_ascii_case(&data.address.country))
    {
        errors.add("country", "", Problem::CountryNotServed);
    }
    errors
}

/// An existing contact that nothing keeps from being identified.
pub(super) async fn ordinary(
    tx: &mut Transaction<'_>,
    handle: &Handle,
) -> IdentityOutcome<Contact> {
    let name = ObjectName::contact(handle);
    let locked = matrika_registry::object::lock(tx, &name)
        .await
        .map_err(Failure::widen)?;
    let contact = contact::read(tx, handle).await.map_err(Failure::widen)?;
    if contact.state != State::Ordinary {
        return Err(IdentityRefusal::AlreadyIdentified(name).into());
    } else if !handle.is_dns_label() {
        return Err(IdentityRefusal::NotDnsLabel(name).into());
    }
    locked
        .allow(Lock::Transfer)
        .map_err(IdentityRefusal::Object)?;
    locked
        .allow(Lock::Update)
        .map_err(IdentityRefusal::Object)?;
    Ok(contact)
}

/// All that can be told of a new contact without the database. It gives the data as it will be stored.
pub fn check_new(
    handle: &Handle,
    data: &ContactData,
    settings: &RegistrySettings,
) -> Result<ContactData, FieldErrors> {
    let cleaned = data.cleaned(settings);
    let mut errors = cleaned.clone().err().unwrap_or_default();
    // The phone and the address are judged even if another field is wrong.
    let mut reach = data.clone();
    reach.phone = data
        .phone
        .as_deref()
        .and_then(|typed| field::phone(typed, settings.calling_code).ok());
    reach.address.country = field::country(&data.address.country).unwrap_or_default();
    reach.address.postal_code =
        field::postal_code(&data.address.postal_code, &reach.address.country).unwrap_or_default();
    let mut more = check_eligible(&reach, settings).0;
    more.retain(|fault| errors.0.iter().all(|known| known.field != fault.field));
    errors.0.extend(more);
    if let Err(problem) = handle.check_new() {
        errors.add("handle", handle, problem);
    }
    errors.into_result().and(cleaned)
}

async fn checked_new(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    data: &ContactData,
) -> IdentityOutcome<ContactData> {
    let data = check_new(handle, data, tx.settings)?;
    let exists = sqlx::query!(
        "SELECT 1 AS one FROM registry.object WHERE key = $1 AND kind = 'contact'",
        handle.key()
    );
    match exists.fetch_optional(&mut *tx.db).await? {
        Some(_) => Err(FieldErrors::one("handle", handle, Problem::Taken).into()),
        None => Ok(data),
    }
}

type Route = (&'static str, Recipient, PasswordPart, String);

/// Only to the channels in `data`, which for an existing contact are those in the registry.
fn routes(
    method: &Method,
    data: &ContactData,
    first: &str,
    second: &str,
) -> Result<Vec<Route>, FieldErrors> {
    let mail = |part, text: &str| {
        (
            "email",
            Recipient::mail(data.main_email()),
            part,
            text.into(),
        )
    };
    Ok(match method {
        Method::Letter => {
            vec![
                mail(PasswordPart::First, first),
                (
                    "street",
                    Recipient::letter(data.organization.as_deref(), &data.name, &data.address),
                    PasswordPart::Second,
                    second.into(),
                ),
            ]
        }
        Method::Sms => {
            let phone = data
                .phone
                .as_deref()
                .ok_or_else(|| FieldErrors::one("phone", "", Problem::Missing))?;
            vec![
                mail(PasswordPart::First, first),
                (
                    "phone",
                    Recipient::sms(phone),
                    PasswordPart::Second,
                    second.into(),
                ),
            ]
        }
        Method::Certificate(certified) => {
            let fault = |reason| FieldErrors::one("certificate", "", Problem::Certificate(reason));
            // The password goes to the main address, so that is the one that the certificate must vouch for.
            signer::check(
                &certified.signer,
                &ContactData {
                    organization: None,
                    email: data.main_email().into(),
                    ..data.clone()
                },
            )
            .map_err(|reason| match reason {
                RejectionReason::NearlyMatches => fault(RejectionReason::NameDiffers),
                reason => fault(reason),
            })?;
            vec![mail(PasswordPart::Whole, &format!("{first}-{second}"))]
        }
    })
}

/// Someone else's attempt at the same new handle holds it, until that attempt expires.
async fn store(
    tx: &mut Transaction<'_>,
    application: &Application,
    contact_id: Option<i64>,
    password: &str,
) -> IdentityOutcome<()> {
    let key = application.handle.key();
    let stored = sqlx::query!(
        "INSERT INTO identity.attempt AS old (key, contact_id, version, application, password_hash, expires_at)
         VALUES ($1, $2, (SELECT version FROM registry.contact_version WHERE id = $2), $3, $4, $5)
         ON CONFLICT (key) DO UPDATE
         SET (contact_id, version, application, password_hash, expires_at) = ($2, excluded.version, $3, $4, $5),
             guesses = 0, ticket_hash = NULL, ticket_until = NULL
         WHERE $2 IS NOT NULL OR old.expires_at <= $6
            OR lower(old.application #>> '{goal,create,email}') = lower($3 #>> '{goal,create,email}')
            OR old.application #> '{goal,create,phone}' = $3 #> '{goal,create,phone}'",
        key,
        contact_id,
        Json(application) as _,
        &code_hash(tx.key, &key, password)[..],
        tx.now + tx.settings.identification.attempt_lifetime,
        tx.now,
    );
    if stored.execute(&mut *tx.db).await?.rows_affected() == 0 {
        return Err(FieldErrors::one("handle", &application.handle, Problem::Taken).into());
    }
    Ok(())
}

impl Method {
    pub(super) fn fingerprint(&self) -> Option<&str> {
        if let Self::Certificate(certified) = self {
            Some(&certified.fingerprint)
        } else {
            None
        }
    }
}
