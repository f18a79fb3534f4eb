//! Stores and checks the TLS client certificate with which a person signs in.

use matrika_store::outbox::AccessChange;
use matrika_store::{Database, DbResult, Transaction};
use matrika_value::Handle;

use super::change::{Change, complete_change};
use crate::{IdentityOutcome, account};

/// Sets the account's certificate, given in DER, or removes it.
pub async fn set_certificate(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    certificate: Option<&[u8]>,
) -> IdentityOutcome<()> {
    let (_, account_id) = account::lock(tx, handle).await?;
    sqlx::query!(
        "UPDATE identity.credential SET certificate = $2 WHERE account_id = $1",
        account_id,
        certificate
    )
    .execute(&mut *tx.db)
    .await?;
    let change = Change::new("certificate", AccessChange::added_if(certificate.is_some()));
    complete_change(tx, handle, change).await
}

/// Returns the id of the handle's account if this is its certificate.
pub(crate) async fn check(
    database: &Database,
    handle: &Handle,
    der: &[u8],
) -> DbResult<Option<i64>> {
    let query = sqlx::query_scalar!(
        "SELECT c.account_id FROM identity.credential c
         JOIN identity.account a ON a.id = c.account_id
         JOIN registry.object o ON o.id = a.contact_id
         WHERE o.key = $1 AND o.kind = 'contact' AND c.certificate = $2",
        handle.key(),
        der,
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await
}
