//! Keeps one e-mail address, phone or certificate from identifying several contacts in a short time
//! (a month, by default). Only keyed hashes of the channels are stored.

use chrono::Months;
use matrika_registry::ContactData;
use matrika_store::Transaction;
use matrika_store::secret::Key;
use matrika_value::{FieldErrors, Handle, Problem};

use crate::IdentityOutcome;

/// The channels of one identification, as two parallel lists.
struct Channels {
    /// The keyed hash of each channel. They are sorted, so that two claims cannot deadlock.
    digests: Vec<Vec<u8>>,
    /// The form field that each digest comes from.
    fields: Vec<&'static str>,
}

impl Channels {
    fn new(key: &Key, data: &ContactData, fingerprint: Option<&str>) -> Self {
        let digest = |value: &str| {
            key.derive("used channel", value.to_lowercase().as_bytes())
                .to_vec()
        };

        let mut channels = vec![(digest(data.main_email()), "email")];
        if let Some(phone) = &data.phone {
            channels.push((digest(phone), "phone"));
        }
        if let Some(fingerprint) = fingerprint {
            channels.push((digest(fingerprint), "certificate"));
        }
        channels.sort();

        let (digests, fields) = channels.into_iter().unzip();
        Self { digests, fields }
    }

    /// Gives an error for the field of each channel that `is_used` picks by its digest.
    fn refuse_used(&self, is_used: impl Fn(&Vec<u8>) -> bool) -> Result<(), FieldErrors> {
        let mut errors = FieldErrors::default();
        for (digest, field) in self.digests.iter().zip(&self.fields) {
            if is_used(digest) {
                errors.add(field, "", Problem::UsedRecently);
            }
        }
        errors.into_result()
    }
}

/// Refuses channels that have lately identified another contact, without claiming them.
///
/// This runs when the form is submitted, so that nobody waits for a letter in vain.
pub(super) async fn check_unused(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    data: &ContactData,
    fingerprint: Option<&str>,
) -> IdentityOutcome<()> {
    let channels = Channels::new(tx.key, data, fingerprint);
    let used = sqlx::query_scalar!(
        "SELECT digest FROM identity.used_channel
         WHERE digest = ANY ($1) AND key <> $2 AND free_at > $3",
        &channels.digests,
        handle.key(),
        tx.now
    )
    .fetch_all(&mut *tx.db)
    .await?;

    channels.refuse_used(|digest| used.contains(digest))?;
    Ok(())
}

/// Marks the channels as used by this contact, and refuses any that another contact holds.
///
/// If two identifications race for a channel, the table's primary key lets only one through.
pub(super) async fn claim(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    data: &ContactData,
    fingerprint: Option<&str>,
) -> IdentityOutcome<()> {
    let channels = Channels::new(tx.key, data, fingerprint);
    let reuse_period = Months::new(tx.settings.identification.channel_reuse_months);
    let claimed = sqlx::query_file_scalar!(
        "src/identification/sql/claim_channels.sql",
        &channels.digests,
        handle.key(),
        tx.settings.months_after(tx.now, reuse_period),
        tx.now,
    )
    .fetch_all(&mut *tx.db)
    .await?;

    channels.refuse_used(|digest| !claimed.contains(digest))?;
    Ok(())
}
