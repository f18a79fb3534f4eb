//! The registry's statistics.

use chrono::NaiveDate;
use matrika_store::{DbResult, Transaction};
use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
pub struct Count {
    pub day: NaiveDate,
    pub domains: i64,
    pub contacts: i64,
    /// The validated ones included.
    pub identified: i64,
    pub validated: i64,
    pub providers: i64,
}

/// Each past day's count, and last of all one made now.
pub async fn counts(tx: &mut Transaction<'_>) -> DbResult<Vec<Count>> {
    let query = sqlx::query_as!(
        Count,
        r#"SELECT day AS "day!", domains AS "domains!", contacts AS "contacts!", identified AS "identified!", validated AS "validated!", providers AS "providers!"
           FROM (SELECT * FROM registry.daily_count WHERE day < $1 UNION ALL SELECT $1, * FROM registry.head_count) counts ORDER BY day"#,
        tx.settings.today(tx.now),
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}

/// A clock that is set ahead records nothing.
pub async fn record_count(tx: &mut Transaction<'_>) -> DbResult<()> {
    sqlx::query!(
        "INSERT INTO registry.daily_count SELECT $1, * FROM registry.head_count WHERE $2 < now() + interval '1 minute'
         ON CONFLICT (day) DO UPDATE SET (domains, contacts, identified, validated, providers)
             = (excluded.domains, excluded.contacts, excluded.identified, excluded.validated, excluded.providers)",
        tx.settings.today(tx.now),
        tx.now,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}
