//! Counts the day's SMS of the whole service, against `identification.sms_per_day`.

use chrono::NaiveDate;
use matrika_value::Time;
use sqlx::PgConnection;

use crate::{DbResult, Store, Transaction};

/// Counts one SMS, unless the day's are used up. Returns whether it may be queued.
pub async fn admit(tx: &mut Transaction<'_>) -> DbResult<bool> {
    let cap = tx.settings.identification.sms_per_day;
    // A request from just before midnight must not turn the day back.
    let counted = sqlx::query!(
        "UPDATE outbox.sms_count
         SET day = greatest(day, $1), messages = CASE WHEN day < $1 THEN 1 ELSE messages + 1 END
         WHERE CASE WHEN day < $1 THEN 0 ELSE messages END < $2::bigint",
        tx.settings.today(tx.now),
        cap.map_or(i64::MAX, i64::from),
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(counted.rows_affected() == 1)
}

/// Returns how many SMS have been queued today.
pub async fn today(store: &Store, now: Time) -> DbResult<i32> {
    let day = store.settings.get().today(now);
    store.database.run(async |db| count_on(db, day).await).await
}

/// Tells whether today's SMS are used up, and counts none.
pub async fn is_reached(tx: &mut Transaction<'_>) -> DbResult<bool> {
    let Some(cap) = tx.settings.identification.sms_per_day else {
        return Ok(false);
    };
    let count = count_on(tx.db, tx.settings.today(tx.now)).await?;
    Ok(count.unsigned_abs() >= cap)
}

async fn count_on(db: &mut PgConnection, day: NaiveDate) -> DbResult<i32> {
    let query = sqlx::query_scalar!("SELECT messages FROM outbox.sms_count WHERE day >= $1", day);
    Ok(query.fetch_optional(db).await?.unwrap_or(0))
}
