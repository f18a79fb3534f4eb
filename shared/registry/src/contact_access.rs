//! Decides how much of a contact a registrar may see, and which registrars hear of a change to it.

use matrika_store::{DbResult, Transaction};

/// How much of a contact's registry data a registrar may see.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    /// The items that the contact discloses.
    Public,
    /// Every item but the authinfo.
    Whole,
}

/// A registrar that hears of changes to a contact.
pub(crate) struct Observer {
    pub id: i32,
    pub access: Access,
}

/// Returns the registrars of the domains that have the contact as holder or administrative contact.
pub(crate) async fn domain_registrars(
    tx: &mut Transaction<'_>,
    contact_id: i64,
) -> DbResult<Vec<Observer>> {
    let rows = sqlx::query_file!("src/sql/domain_registrars.sql", contact_id)
        .fetch_all(&mut *tx.db)
        .await?;
    let registrars = rows.into_iter().map(|row| Observer {
        id: row.registrar_id,
        access: if row.is_holder && tx.settings.show_holder_to_registrar {
            Access::Whole
        } else {
            Access::Public
        },
    });
    Ok(registrars.collect())
}

/// Returns the access of a registrar that neither sponsors the contact nor knows its authinfo.
pub(crate) async fn of_other_registrar(
    tx: &mut Transaction<'_>,
    registrar_id: i32,
    contact_id: i64,
) -> DbResult<Access> {
    // A contact may have very many domains, and without the setting they open nothing.
    if !tx.settings.show_holder_to_registrar {
        return Ok(Access::Public);
    }
    let registrars = domain_registrars(tx, contact_id).await?;
    let own = registrars
        .iter()
        .find(|registrar| registrar.id == registrar_id);
    Ok(own.map_or(Access::Public, |registrar| registrar.access))
}
