//! Reads from the request log what a member of staff has done.

use matrika_store::{DbResult, Transaction};
use matrika_value::{Handle, Time};

#[derive(Debug)]
pub struct LoggedRequest {
    pub at: Time,
    pub action: String,
    pub parameters: serde_json::Value,
    pub result: String,
}

/// Lists a member's requests before some time, newest first. Reads are listed as well as changes.
pub async fn requests(
    tx: &mut Transaction<'_>,
    name: &Handle,
    before: Time,
    limit: u32,
) -> DbResult<Vec<LoggedRequest>> {
    let query = sqlx::query_as!(
        LoggedRequest,
        "SELECT at, action, parameters, result
         FROM audit.request
         WHERE service = 'staff' AND actor = $1 AND at < $2
         ORDER BY at DESC LIMIT $3",
        name.key(),
        before,
        i64::from(limit),
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}
