//! Records and reads the registry's daily statistics.

use chrono::NaiveDate;
use matrika_store::{DbResult, Transaction};
use serde::Serialize;

/// The registry's totals on one day.
#[derive(Clone, Debug, Serialize)]
pub struct DailyCount {
    pub day: NaiveDate,
    pub domains: i64,
    pub contacts: i64,
    /// The number of identified contacts, the validated ones included.
    pub identified: i64,
    pub validated: i64,
    /// The number of relying parties.
    pub providers: i64,
}

/// Returns the recorded totals of each past day, followed by today's, which are counted now.
pub async fn counts(tx: &mut Transaction<'_>) -> DbResult<Vec<DailyCount>> {
    let today = tx.settings.today(tx.now);
    let query = sqlx::query_file_as!(DailyCount, "src/published/sql/daily_counts.sql", today);
    Ok(query.fetch_all(&mut *tx.db).await?)
}

/// Records today's totals. Nothing is recorded if the caller's clock is ahead of the database's.
pub async fn record_count(tx: &mut Transaction<'_>) -> DbResult<()> {
    let today = tx.settings.today(tx.now);
    sqlx::query_file!("src/published/sql/record_daily_count.sql", today, tx.now)
        .execute(&mut *tx.db)
        .await?;
    Ok(())
}
