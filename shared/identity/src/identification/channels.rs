//! One e-mail address, phone or certificate identifies one contact a month.

use chrono::Months;
use matrika_registry::ContactData;
use matrika_store::Transaction;
use matrika_value::{FieldErrors, Handle, Problem};

use crate::IdentityOutcome;

/// In a fixed order, so that two claims cannot deadlock.
fn digests(
    tx: &Transaction<'_>,
    data: &ContactData,
    certificate: Option<&str>,
) -> Vec<(Vec<u8>, &'static str)> {
    let channels = [(data.main_email(), "email")]
        .into_iter()
        .chain(data.phone.as_deref().map(|phone| (phone, "phone")));
    let all = channels.chain(certificate.map(|fingerprint| (fingerprint, "certificate")));
    let mut digests: Vec<_> = all
        .map(|(value, field)| {
            (
                tx.key
                    .derive("used channel", value.to_lowercase().as_bytes())
                    .to_vec(),
                field,
            )
        })
        .collect();
    digests.sort();
    digests
}

fn errors<'a>(fields: impl Iterator<Item = &'a str>) -> Result<(), FieldErrors> {
    let mut errors = FieldErrors::default();
    fields.for_each(|field| errors.add(field, "", Problem::UsedRecently));
    errors.into_result()
}

/// For the form, so that nobody waits for a letter in vain.
pub(super) async fn check_unused(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    data: &ContactData,
    certificate: Option<&str>,
) -> IdentityOutcome<()> {
    let (digests, fields): (Vec<_>, Vec<_>) = digests(tx, data, certificate).into_iter().unzip();
    let used = sqlx::query_scalar!(
        "SELECT digest FROM identity.used_channel WHERE digest = ANY ($1) AND key <> $2 AND free_at > $3",
        &digests,
        handle.key(),
        tx.now
    );
    let used = used.fetch_all(&mut *tx.db).await?;
    Ok(errors(
        digests
            .iter()
            .zip(fields)
            .filter(|(digest, _)| used.contains(digest))
            .map(|(_, field)| field),
    )?)
}

/// Of two that race for a channel, the primary key lets one through.
pub(super) async fn claim(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    data: &ContactData,
    certificate: Option<&str>,
) -> IdentityOutcome<()> {
    let (digests, fields): (Vec<_>, Vec<_>) = digests(tx, data, certificate).into_iter().unzip();
    let claimed = sqlx::query_scalar!(
        "INSERT INTO identity.used_channel AS old SELECT unnest($1::bytea[]), $2, $3
         ON CONFLICT (digest) DO UPDATE SET key = $2, free_at = $3 WHERE old.key = $2 OR old.free_at <= $4 RETURNING digest",
        &digests,
        handle.key(),
        tx.settings.months_after(tx.now, Months::new(tx.settings.identification.channel_reuse_months)),
        tx.now,
    );
    let claimed = claimed.fetch_all(&mut *tx.db).await?;
    Ok(errors(
        digests
            .iter()
            .zip(fields)
            .filter(|(digest, _)| !claimed.contains(digest))
            .map(|(_, field)| field),
    )?)
}
