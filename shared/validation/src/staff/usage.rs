//! Counts the services that are charged for, by calendar month: sign-ins at each relying party with
//! Advanced access, and one-time passwords sent to each contact.

use chrono::{Datelike, Months, NaiveDate};
use matrika_registry::ObjectOutcome;
use matrika_store::Transaction;
use matrika_store::settings::RegistrySettings;
use matrika_value::{FieldErrors, Problem, Time};

/// One payer's use of one service in a month.
#[derive(Debug)]
pub struct Usage {
    /// Either `sign-ins` or `sms`.
    pub service: String,
    /// A relying party's realm, or a contact's handle.
    pub payer: String,
    pub name: String,
    pub count: i64,
}

/// Lists the first day of each month whose records are all still kept, from this month back.
pub fn months(settings: &RegistrySettings, now: Time) -> Vec<NaiveDate> {
    let Some(this_month) = settings.today(now).with_day(1) else {
        return Vec::new();
    };
    (0..settings.retention.history_months)
        .filter_map(|months_back| this_month.checked_sub_months(Months::new(months_back)))
        .collect()
}

/// Counts the usage in one of the [`months`].
pub async fn of_month(tx: &mut Transaction<'_>, first_day: NaiveDate) -> ObjectOutcome<Vec<Usage>> {
    if !months(tx.settings, tx.now).contains(&first_day) {
        return Err(FieldErrors::one("month", first_day, Problem::OutOfRange).into());
    }

    let time_zone = tx.settings.time_zone.name();
    let query = sqlx::query_file_as!(Usage, "src/staff/sql/usage.sql", first_day, time_zone);
    Ok(query.fetch_all(&mut *tx.db).await?)
}
