//! Records which of the upstream's contacts a local one is a copy of.

use std::time::Duration;

use matrika_store::settings::RegistrySettings;
use matrika_store::{Database, DbResult, Transaction};
use matrika_value::{Handle, Time};

use crate::object::LockedObject;
use crate::registrar;

#[derive(Clone, Debug)]
pub struct Binding {
    /// The upstream's identifier of the contact. Unlike a handle, it is never given out again.
    pub roid: String,
    /// Whether our account sponsors the contact, and so may change it.
    pub is_sponsored: bool,
    /// Whether nobody knows the contact's authinfo.
    pub is_secured: bool,
    /// Whether the local contact's authinfo is the one that opens the upstream's.
    pub knows_authinfo: bool,
    pub loss: Option<Loss>,
    /// When a person last had the whole contact read.
    pub bound_at: Time,
}

impl Binding {
    /// For this long after it was bound, a contact of another registrar may be sent a password. We
    /// may be unable to read it again, and so to see that it has a new owner.
    pub const FRESH_FOR: Duration = Duration::from_hours(24);

    pub fn may_be_taken_back(&self, settings: &RegistrySettings) -> bool {
        self.loss == Some(Loss::Moved) && settings.transfers_from_upstream()
    }
}

/// How an identity has lost its contact at the upstream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "lowercase")]
pub enum Loss {
    Deleted,
    /// The contact has left our account.
    Moved,
    /// Another contact has the handle.
    Reused,
}

/// Returns a contact's binding, lost or not. Without an upstream, no contact has one.
pub async fn find(tx: &mut Transaction<'_>, contact_id: i64) -> DbResult<Option<Binding>> {
    if tx.settings.upstream.is_none() {
        return Ok(None);
    }
    let row = sqlx::query!(
        "SELECT roid, is_sponsored, is_secured, knows_authinfo, loss, bound_at
         FROM registry.upstream_binding WHERE contact_id = $1",
        contact_id
    )
    .fetch_optional(&mut *tx.db)
    .await?;

    Ok(row.map(|row| Binding {
        roid: row.roid,
        is_sponsored: row.is_sponsored,
        is_secured: row.is_secured,
        knows_authinfo: row.knows_authinfo,
        loss: row.loss.and_then(|loss| loss.parse().ok()),
        bound_at: row.bound_at,
    }))
}

/// Returns the binding of a contact that follows the upstream.
pub async fn active(tx: &mut Transaction<'_>, contact_id: i64) -> DbResult<Option<Binding>> {
    let binding = find(tx, contact_id).await?;
    Ok(binding.filter(|binding| binding.loss.is_none()))
}

/// Returns the `roid` of the contact that the identity with this handle has lost, if it has.
pub async fn lost_roid(database: &Database, handle: &Handle) -> DbResult<Option<String>> {
    let query = sqlx::query_scalar!(
        "SELECT b.roid FROM registry.upstream_binding b JOIN registry.object o ON o.id = b.contact_id
         WHERE o.key = $1 AND o.kind = 'contact' AND b.loss IS NOT NULL
           AND (SELECT state FROM registry.contact_standing WHERE id = o.id) <> 'ordinary'",
        handle.key()
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await
}

/// Tells whether a contact is ours alone: neither a bound copy, nor one from a snapshot.
pub async fn is_local(tx: &mut Transaction<'_>, contact: &LockedObject) -> DbResult<bool> {
    if tx.settings.upstream.is_none() {
        return Ok(true);
    }
    let is_bound = active(tx, contact.id).await?.is_some();
    Ok(!is_bound && contact.registrar_id == registrar::built_in(tx).await?.id)
}

/// Stores a binding. A new one is first compared after the usual interval.
pub(super) async fn store(
    tx: &mut Transaction<'_>,
    contact_id: i64,
    binding: &Binding,
) -> DbResult<()> {
    let compare_at = next_comparison(tx);
    sqlx::query_file!(
        "src/upstream/sql/store_binding.sql",
        contact_id,
        binding.roid,
        binding.is_sponsored,
        binding.is_secured,
        binding.knows_authinfo,
        binding.loss.map(|loss| loss.to_string()),
        binding.bound_at,
        compare_at,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

pub(super) fn next_comparison(tx: &Transaction<'_>) -> Time {
    let upstream = tx.settings.upstream.as_ref();
    upstream.map_or(tx.now, |upstream| tx.now + upstream.compare_interval)
}

pub(super) async fn set_secured(
    tx: &mut Transaction<'_>,
    contact_id: i64,
    is_secured: bool,
) -> DbResult<()> {
    sqlx::query!(
        "UPDATE registry.upstream_binding SET is_secured = $2 WHERE contact_id = $1",
        contact_id,
        is_secured
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Has the contact with this key compared at once.
pub(super) async fn make_due(tx: &mut Transaction<'_>, key: &str) -> DbResult<()> {
    sqlx::query!(
        "UPDATE registry.upstream_binding SET compare_at = $2
         WHERE contact_id = (SELECT id FROM registry.object WHERE key = $1 AND kind = 'contact')",
        key,
        tx.now
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

pub(super) async fn remove(tx: &mut Transaction<'_>, contact_id: i64) -> DbResult<()> {
    sqlx::query!(
        "DELETE FROM registry.upstream_binding WHERE contact_id = $1",
        contact_id
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}
