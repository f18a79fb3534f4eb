//! Looks clients up without their credentials, and withdraws them: for staff, the operator, and the
//! callbacks about registrations.

use matrika_store::{DbResult, Outcome, Transaction};
use matrika_value::Time;
use serde_json::json;
use sqlx::PgConnection;
use sqlx::types::Json;

use super::client::{Client, ClientRow, Metadata};
use super::refusal::ClientRefusal;

/// Finds a client that has not expired. It cannot authenticate, since its credential is not read.
pub async fn find(db: &mut PgConnection, id: &str, now: Time) -> DbResult<Option<Client>> {
    if id.contains('\0') {
        return Ok(None);
    }
    let row = sqlx::query_file_as!(ClientRow, "src/connect/sql/describe_client.sql", id, now)
        .fetch_optional(db)
        .await?;
    Ok(row.and_then(ClientRow::into_client))
}

/// Lists the clients that have this text in their id or in a redirect address, newest first.
pub async fn search(
    tx: &mut Transaction<'_>,
    text: &str,
    limit: Option<u32>,
) -> DbResult<Vec<Client>> {
    let text = text.trim().replace('\0', "").to_lowercase();
    let rows = sqlx::query_file_as!(
        ClientRow,
        "src/connect/sql/search_clients.sql",
        text,
        tx.now,
        limit.map(i64::from)
    )
    .fetch_all(&mut *tx.db)
    .await?;
    Ok(rows
        .into_iter()
        .filter_map(ClientRow::into_client)
        .collect())
}

/// Deletes a client. Its secret and all of its codes and tokens stop working.
pub async fn withdraw(tx: &mut Transaction<'_>, id: &str) -> Outcome<(), ClientRefusal> {
    let client = find(tx.db, id, tx.now).await?;
    let client = client.ok_or(ClientRefusal::InvalidClientId)?;
    sqlx::query!("DELETE FROM identity.client WHERE id = $1", id)
        .execute(&mut *tx.db)
        .await?;

    let details = json!({ "redirect_uris": client.metadata.redirect_uris });
    Ok(tx.audit("client", id, "withdraw", details).await?)
}
