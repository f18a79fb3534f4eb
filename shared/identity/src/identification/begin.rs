//! Starts an identification attempt: sends the password, and stores the application.

use matrika_registry::contact::ContactState;
use matrika_registry::{ContactData, authinfo, contact};
use matrika_store::outbox::{Channel, Message, PasswordPart, Recipient};
use matrika_store::secret::{SecretText, random_text};
use matrika_store::{DbResult, Failure, Transaction, outbox};
use matrika_value::{FieldErrors, Handle, ObjectName, Problem, RejectionReason, Signer, phone};
use secrecy::{ExposeSecret, SecretString};
use sqlx::types::Json;

use super::application::{Application, Goal, IdentificationMethod};
use super::{eligibility, used_channels};
use crate::code::code_hash;
use crate::{IdentityOutcome, IdentityRefusal, signer};

/// Sends the password, and stores the application until the password comes back. The contact is not
/// yet created or changed.
pub async fn begin(tx: &mut Transaction<'_>, mut application: Application) -> IdentityOutcome<()> {
    let handle = &application.handle;
    let is_recovery = matches!(application.goal, Goal::Recover);
    let applicant = match &mut application.goal {
        Goal::Create(data) => {
            let applicant = Applicant::for_creation(tx, handle, data).await?;
            // The stored application holds the cleaned data.
            **data = applicant.data.clone();
            applicant
        }
        Goal::TakeOver => Applicant::for_takeover(tx, handle).await?,
        Goal::Recover => Applicant::for_recovery(tx, handle).await?,
    };

    let today = tx.settings.today(tx.now);
    let region = tx
        .settings
        .phone_region(Some(&applicant.data.address.country));
    application.profile = application.profile.cleaned(region, today)?;
    if !is_recovery {
        let fingerprint = application.method.fingerprint();
        used_channels::check_unused(tx, handle, &applicant.data, fingerprint).await?;
    }

    let password = Password::generate(applicant.authinfo.as_ref());
    let deliveries = plan_deliveries(&application.method, &applicant.data, &password)?;
    store_attempt(tx, &application, applicant.contact_id, &password).await?;

    for delivery in deliveries {
        let message = Message::Password {
            handle: handle.clone(),
            part: delivery.part,
            text: SecretText(delivery.text.into()),
            is_recovery,
            is_to_owner: applicant.proved.contains(&delivery.recipient.channel),
            attempt_id: Some(application.id.clone()),
        };
        outbox::send_unsolicited(tx, delivery.field, handle, &delivery.recipient, &message).await?;
    }
    Ok(())
}

/// Loads the application of the attempt that has this id, if it still waits.
pub async fn pending(tx: &mut Transaction<'_>, id: &str) -> DbResult<Option<Application>> {
    let query = sqlx::query_scalar!(
        r#"SELECT application AS "application: Json<Application>" FROM identity.attempt
           WHERE id = $1 AND expires_at > $2"#,
        id,
        tx.now
    );
    let stored = query.fetch_optional(&mut *tx.db).await?;
    Ok(stored.map(|Json(application)| Application {
        id: id.into(),
        ..application
    }))
}

/// Ends the attempt that has this id, if it still waits, so that a corrected one can take its place.
pub async fn withdraw(tx: &mut Transaction<'_>, id: &str) -> DbResult<()> {
    sqlx::query!("DELETE FROM identity.attempt WHERE id = $1", id)
        .execute(&mut *tx.db)
        .await?;
    Ok(())
}

/// The contact that an application is about.
struct Applicant {
    /// The data from the form for a new contact, and from the registry for an existing one.
    data: ContactData,
    /// `None` for a contact that does not exist yet.
    contact_id: Option<i64>,
    /// The authinfo, if the contact is still with another registrar.
    authinfo: Option<SecretString>,
    /// The channels that an identity's owner has proved. No block keeps a recovery from those.
    proved: Vec<Channel>,
}

impl Applicant {
    async fn for_creation(
        tx: &mut Transaction<'_>,
        handle: &Handle,
        data: &ContactData,
    ) -> IdentityOutcome<Self> {
        let data = eligibility::check_new(handle, data, tx.settings)?;
        eligibility::check_handle_free(tx, handle).await?;
        Ok(Self {
            data,
            contact_id: None,
            proved: Vec::new(),
            authinfo: None,
        })
    }

    async fn for_takeover(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<Self> {
        let contact = eligibility::lock_reachable_contact(tx, handle).await?;

        // Beside another registry, the contact has moved by now or will not move at all.
        let is_with_us = contact.header.registrar == tx.settings.identity_registrar;
        let authinfo = if is_with_us || tx.settings.upstream.is_some() {
            None
        } else {
            let name = ObjectName::contact(handle);
            Some(authinfo::read(tx, &name).await.map_err(Failure::widen)?)
        };
        Ok(Self {
            data: contact.data,
            contact_id: Some(contact.header.id),
            authinfo,
            proved: Vec::new(),
        })
    }

    async fn for_recovery(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<Self> {
        let contact = contact::read(tx, handle).await.map_err(Failure::widen)?;
        if contact.state == ContactState::Ordinary {
            return Err(IdentityRefusal::NotIdentified(ObjectName::contact(handle)).into());
        }
        let channels = sqlx::query_file_scalar!(
            "src/identification/sql/proved_channels.sql",
            contact.header.id
        )
        .fetch_all(&mut *tx.db)
        .await?;

        // A channel that another registry has changed gets no part of the password.
        let owner = sqlx::query!(
            r#"SELECT email AS "email!", phone FROM registry.owner_channels WHERE id = $1"#,
            contact.header.id
        )
        .fetch_one(&mut *tx.db)
        .await?;
        Ok(Self {
            data: ContactData {
                email: owner.email,
                phone: owner.phone,
                ..contact.data
            },
            contact_id: Some(contact.header.id),
            proved: channels.iter().flat_map(|name| name.parse()).collect(),
            authinfo: None,
        })
    }
}

/// The random password of an attempt, in the two parts that are sent separately.
struct Password {
    first: String,
    second: String,
}

impl Password {
    /// Generates a password. If an authinfo is given, the first part begins with it, so that
    /// bringing the password back also authorises the contact's transfer.
    fn generate(authinfo: Option<&SecretString>) -> Self {
        let mut first = random_text::<8>();
        if let Some(authinfo) = authinfo {
            first = format!("{}-{first}", authinfo.expose_secret());
        }
        Self {
            first,
            second: random_text::<8>(),
        }
    }
}

/// One message that carries the password, or a part of it.
struct Delivery {
    /// The form field that gets the error if the message cannot be sent.
    field: &'static str,
    recipient: Recipient,
    part: PasswordPart,
    text: String,
}

/// Decides where each part of the password goes. It goes only to the channels in `data`, which for
/// an existing contact are those in the registry.
fn plan_deliveries(
    method: &IdentificationMethod,
    data: &ContactData,
    password: &Password,
) -> Result<Vec<Delivery>, FieldErrors> {
    let by_mail = |part, text| Delivery {
        field: "email",
        recipient: Recipient::mail(data.main_email()),
        part,
        text,
    };

    let second = match method {
        IdentificationMethod::Letter => Delivery {
            field: "street",
            recipient: Recipient::letter(data.organization.as_deref(), &data.name, &data.address),
            part: PasswordPart::Second,
            text: password.second.clone(),
        },
        IdentificationMethod::Sms => {
            let Some(phone) = &data.phone else {
                return Err(FieldErrors::one("phone", "", Problem::Missing));
            };
            if !phone::may_be_mobile(phone) {
                return Err(FieldErrors::one("phone", "", Problem::NotMobile));
            }
            Delivery {
                field: "phone",
                recipient: Recipient::sms(phone),
                part: PasswordPart::Second,
                text: password.second.clone(),
            }
        }
        // The certificate takes the place of the second channel, so the mail has both parts.
        IdentificationMethod::Certificate(certificate) => {
            check_signer(&certificate.signer, data)?;
            let whole = format!("{}-{}", password.first, password.second);
            return Ok(vec![by_mail(PasswordPart::Whole, whole)]);
        }
    };
    let first = by_mail(PasswordPart::First, password.first.clone());
    Ok(vec![first, second])
}

/// Checks that a certificate has the contact's name and main e-mail address.
fn check_signer(signer: &Signer, data: &ContactData) -> Result<(), FieldErrors> {
    // The password goes to the main address, so that is the one that the certificate must vouch
    // for.
    let compared = ContactData {
        organization: None,
        email: data.main_email().into(),
        ..data.clone()
    };
    let reason = match signer::check(signer, &compared) {
        Ok(()) => return Ok(()),
        // No staff review a near match here, so it counts as a different name.
        Err(RejectionReason::NearlyMatches) => RejectionReason::NameDiffers,
        Err(reason) => reason,
    };
    Err(FieldErrors::one(
        "certificate",
        "",
        Problem::Certificate(reason),
    ))
}

/// Stores the attempt in place of any earlier one for the handle. A new handle is refused while
/// someone else's attempt holds it, which is until that attempt expires.
async fn store_attempt(
    tx: &mut Transaction<'_>,
    application: &Application,
    contact_id: Option<i64>,
    password: &Password,
) -> IdentityOutcome<()> {
    let key = application.handle.key();
    let joined = format!("{}{}", password.first, password.second);
    let password_hash = code_hash(tx.key, &key, &joined);

    let stored = sqlx::query_file!(
        "src/identification/sql/store_attempt.sql",
        key,
        contact_id,
        Json(application) as _,
        &password_hash[..],
        tx.now + tx.settings.identification.attempt_lifetime,
        tx.now,
        application.id,
    )
    .execute(&mut *tx.db)
    .await?;
    if stored.rows_affected() == 0 {
        return Err(FieldErrors::one("handle", &application.handle, Problem::Taken).into());
    }
    Ok(())
}
