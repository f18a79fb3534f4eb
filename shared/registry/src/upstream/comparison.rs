//! Compares each copy with the upstream's contact from time to time.

use std::time::Duration;

use matrika_store::{Database, DbResult, RequestRecord, Store, Transaction};
use matrika_value::{Handle, ObjectName, Time};
use secrecy::SecretString;

use super::binding::{self, Binding};
use super::copy;
use super::reading::Sighting;
use crate::contact::{self, ContactState};
use crate::object::{self, LockedObject};
use crate::{ContactData, ObjectOutcome, sealed_authinfo};

/// How soon a comparison is repeated that the upstream has failed to answer.
const RETRY_DELAY: Duration = Duration::from_mins(5);

/// A comparison that is due.
pub struct Comparison {
    pub handle: Handle,
    due_at: Time,
}

/// Returns the comparison that has been due longest. `busy_keys` are skipped, and so is a contact
/// with an intent that waits, whose own read-back will do.
pub async fn next(database: &Database, busy_keys: &[String]) -> DbResult<Option<Comparison>> {
    let query = sqlx::query_file_as!(
        Comparison,
        "src/upstream/sql/next_comparison.sql",
        busy_keys
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await
}

/// A copy, as `eppbridge` needs it to ask for the upstream's contact.
pub struct KnownCopy {
    pub binding: Binding,
    pub data: ContactData,
    /// The authinfo that opens a contact which stays with its registrar.
    pub authinfo: Option<SecretString>,
}

/// Reads the copy with this handle, if there is one. Nothing is changed or logged.
pub async fn known_copy(
    store: &Store,
    request: RequestRecord,
    handle: &Handle,
) -> ObjectOutcome<Option<KnownCopy>> {
    store
        .dry_run(request, async |tx| Ok(read_copy(tx, handle).await?))
        .await
}

async fn read_copy(tx: &mut Transaction<'_>, handle: &Handle) -> DbResult<Option<KnownCopy>> {
    let Some((contact, binding)) = lock_bound(tx, handle).await? else {
        return Ok(None);
    };
    // After a loss, the authinfo would be a guess at a stranger's.
    let mut authinfo = None;
    if binding.knows_authinfo && binding.loss.is_none() {
        authinfo = sealed_authinfo::open(tx.key, &contact.name, &contact.authinfo).ok();
    }
    Ok(Some(KnownCopy {
        binding,
        data: contact::load(tx, contact.id).await?.data,
        authinfo,
    }))
}

async fn lock_bound(
    tx: &mut Transaction<'_>,
    handle: &Handle,
) -> DbResult<Option<(LockedObject, Binding)>> {
    let Some(contact) = object::lock_if_exists(tx, &ObjectName::contact(handle)).await? else {
        return Ok(None);
    };
    let binding = binding::find(tx, contact.id).await?;
    Ok(binding.map(|binding| (contact, binding)))
}

/// What `eppbridge` has learnt for a comparison.
#[derive(Default)]
pub struct Finding {
    /// `None` if the upstream has failed to answer the question.
    pub sighting: Option<Sighting>,
    /// Whether the upstream has refused the authinfo that we know.
    pub is_authinfo_stale: bool,
}

impl Comparison {
    /// Brings the copy up to date, and sets the time of its next comparison.
    pub async fn finish(&self, tx: &mut Transaction<'_>, finding: &Finding) -> ObjectOutcome<()> {
        let Some((contact, mut binding)) = lock_bound(tx, &self.handle).await? else {
            return Ok(());
        };
        if is_unclaimed(tx, &contact, &binding).await? {
            return copy::discard(tx, &contact).await;
        }
        if finding.is_authinfo_stale {
            binding.knows_authinfo = false;
            binding::store(tx, contact.id, &binding).await?;
        }

        let mut next_at = binding::next_comparison(tx);
        if finding.sighting.is_none() {
            next_at = next_at.min(tx.now + RETRY_DELAY);
        }
        // A poll message that came during the reading has changed the time, which then stands.
        sqlx::query!(
            "UPDATE registry.upstream_binding SET compare_at = $3
             WHERE contact_id = $1 AND compare_at = $2",
            contact.id,
            self.due_at,
            next_at
        )
        .execute(&mut *tx.db)
        .await?;

        match &finding.sighting {
            Some(sighting) => copy::follow(tx, &contact, binding, sighting, None).await,
            None => Ok(()),
        }
    }
}

/// Whether the copy was only read for someone, who can no longer finish identifying it.
async fn is_unclaimed(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
    binding: &Binding,
) -> DbResult<bool> {
    let last_use =
        binding.bound_at + Binding::FRESH_FOR + tx.settings.identification.attempt_lifetime;
    let is_ordinary = contact::load(tx, contact.id).await?.state == ContactState::Ordinary;
    Ok(is_ordinary && !binding.is_sponsored && last_use < tx.now)
}
