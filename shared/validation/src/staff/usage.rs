//! What is charged for, by calendar month: Advanced sign-ins per provider, and one-time passwords per contact.

use chrono::{Datelike, Months, NaiveDate};
use matrika_registry::ObjectOutcome;
use matrika_store::Transaction;
use matrika_store::settings::RegistrySettings;
use matrika_value::{FieldErrors, Problem, Time};

#[derive(Debug)]
pub struct Usage {
    /// `sign-ins` or `sms`.
    pub service: String,
    /// A provider's realm, or a contact's handle.
    pub payer: String,
    pub name: String,
    pub count: i64,
}

/// The first days of the months whose records are all still kept, from this one back.
pub fn months(settings: &RegistrySettings, now: Time) -> Vec<NaiveDate> {
    let first = settings.today(now).with_day(1);
    (0..settings.retention.history_months)
        .filter_map(|back| first?.checked_sub_months(Months::new(back)))
        .collect()
}

pub async fn of_month(tx: &mut Transaction<'_>, first_day: NaiveDate) -> ObjectOutcome<Vec<Usage>> {
    if !months(tx.settings, tx.now).contains(&first_day) {
        return Err(FieldErrors::one("month", first_day, Problem::OutOfRange).into());
    }
    let query = sqlx::query_as!(
        Usage,
        r#"WITH month AS (SELECT $1::date::timestamp AT TIME ZONE $2 AS since, ($1 + interval '1 month') AT TIME ZONE $2 AS until)
           SELECT 'sign-ins' AS "service!", p.realm AS "payer!", p.name AS "name!", count(*) AS "count!"
           FROM month, audit.sign_in s JOIN identity.provider p ON p.id = s.provider_id WHERE at >= since AND at < until GROUP BY p.id
           UNION ALL
           SELECT 'sms', key, coalesce((SELECT name FROM registry.contact JOIN registry.object o USING (id) WHERE o.key = sent.key), ''), count(*)
           FROM month, audit.change sent WHERE action = 'send-otp' AND at >= since AND at < until GROUP BY key
           ORDER BY 1, 2"#,
        first_day,
        tx.settings.time_zone.name(),
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}
