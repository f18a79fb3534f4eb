//! The job that ends identities which nobody signs in with. The owner is warned first, and has a
//! notice period that starts when the warning leaves the outbox.

use chrono::Months;
use matrika_identity::{IdentityOutcome, IdentityRefusal, account, owner};
use matrika_registry::{ObjectRefusal, contact};
use matrika_store::outbox::Message;
use matrika_store::outbox::delivery::ClaimedMessage;
use matrika_store::settings::RegistrySettings;
use matrika_store::{Database, DbResult, Transaction, outbox};
use matrika_value::{Handle, Time};
use serde_json::json;

use super::run::{ContactJob, JobAction, JobRunner, PAGE_ROWS, Page};

/// When an identity was last used, and how far its warning has got.
struct Activity {
    last_used_at: Time,
    /// When the latest warning was queued.
    warned_at: Option<Time>,
    /// When that warning left the outbox.
    warning_sent_at: Option<Time>,
}

#[derive(Debug, PartialEq)]
enum Due {
    Warning { earliest_end: Time },
    End,
}

impl Activity {
    fn due(&self, settings: &RegistrySettings, now: Time) -> Option<Due> {
        let months_after = |time, months| settings.months_after(time, Months::new(months));
        let notice_months = settings.identification.warning_months;
        let deadline = months_after(self.last_used_at, settings.identification.unused_months);

        // A warning from before the last use no longer counts.
        let is_warned = self
            .warned_at
            .is_some_and(|warned_at| warned_at >= self.last_used_at);
        if !is_warned {
            let warn_at = months_after(self.last_used_at, months_until_warning(settings));
            let earliest_end = deadline.max(months_after(now, notice_months));
            return (now >= warn_at).then_some(Due::Warning { earliest_end });
        }

        // The owner gets the whole notice period, however late the warning left.
        let notice_ends_at = months_after(self.warning_sent_at?, notice_months);
        (now >= deadline.max(notice_ends_at)).then_some(Due::End)
    }
}

fn months_until_warning(settings: &RegistrySettings) -> u32 {
    let periods = &settings.identification;
    periods.unused_months.saturating_sub(periods.warning_months)
}

pub(super) struct UnusedIdentities;

impl ContactJob for UnusedIdentities {
    async fn find(run: &JobRunner<'_>, after_id: i64) -> DbResult<Page> {
        let settings = run.store.settings.get();
        let query = sqlx::query_file_as!(
            Page,
            "src/jobs/sql/unused_identities.sql",
            after_id,
            PAGE_ROWS,
            run.request.at,
            months_until_warning(&settings).cast_signed(),
            settings.time_zone.name(),
        );
        let database = &run.store.database;
        database
            .run(async |db| Ok(query.fetch_one(db).await?))
            .await
    }

    async fn apply(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<JobAction> {
        warn_or_end(tx, handle).await
    }
}

/// Locks one identity and does what is due. Refuses if nothing is.
async fn warn_or_end(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<JobAction> {
    let (locked, account_id) = account::lock(tx, handle).await?;
    let activity = load_activity(tx, account_id).await?;

    match activity.due(tx.settings, tx.now) {
        None => Err(IdentityRefusal::Object(ObjectRefusal::NotIdle(locked.name)).into()),
        Some(Due::End) => {
            owner::end(tx, handle).await?;
            Ok(JobAction::EndIdentity {
                handle: handle.clone(),
            })
        }
        Some(Due::Warning { earliest_end }) => {
            warn(tx, handle, locked.id, account_id, earliest_end).await?;
            Ok(JobAction::WarnIdentity {
                handle: handle.clone(),
            })
        }
    }
}

async fn load_activity(tx: &mut Transaction<'_>, account_id: i64) -> DbResult<Activity> {
    // A warning that is dated in the future comes from a run with its clock set ahead. No worker
    // can say when such a warning left, so it counts as sent when it was queued.
    let query = sqlx::query_as!(
        Activity,
        r#"SELECT last_at AS "last_used_at!", warned_at,
                  coalesce(warning_sent_at, CASE WHEN warned_at > now() THEN warned_at END)
                      AS warning_sent_at
           FROM identity.account JOIN identity.activity USING (id)
           WHERE id = $1"#,
        account_id,
    );
    Ok(query.fetch_one(&mut *tx.db).await?)
}

async fn warn(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    contact_id: i64,
    account_id: i64,
    earliest_end: Time,
) -> IdentityOutcome<()> {
    let update = sqlx::query!(
        "UPDATE identity.account SET warned_at = $2, warning_sent_at = NULL WHERE id = $1",
        account_id,
        tx.now
    );
    update.execute(&mut *tx.db).await?;
    let details = json!({ "end": earliest_end });
    tx.audit("contact", &handle.key(), "warn", details).await?;

    let email = contact::owner_email(tx, contact_id).await?;
    let message = Message::Unused {
        handle: handle.clone(),
        ends_on: tx.settings.today(earliest_end),
    };
    outbox::mail_owner(tx, &email, &message).await?;
    Ok(())
}

/// Starts the owner's notice period, if the message is a warning about an unused identity. The
/// worker calls this for each message that has left the outbox or has proved undeliverable.
pub async fn note_warning_sent(
    database: &Database,
    claimed: &ClaimedMessage,
    now: Time,
) -> DbResult<()> {
    let Some(Message::Unused { handle, .. }) = &claimed.message else {
        return Ok(());
    };

    let query = sqlx::query!(
        "UPDATE identity.account SET warning_sent_at = greatest(warned_at, $2)
         WHERE contact_id = (SELECT id FROM registry.object WHERE key = $1 AND kind = 'contact')
           AND warned_at = $3",
        handle.key(),
        now,
        claimed.queued_at,
    );
    database
        .run(async |db| Ok(query.execute(db).await?))
        .await?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use chrono::TimeDelta;

    use super::*;

    fn time(text: &str) -> Time {
        text.parse().unwrap()
    }

    /// What is due one second before a time, and what is due at that time.
    fn due_around(activity: &Activity, at: &str) -> [Option<Due>; 2] {
        let settings = RegistrySettings::default();
        let just_before = time(at) - TimeDelta::seconds(1);
        [
            activity.due(&settings, just_before),
            activity.due(&settings, time(at)),
        ]
    }

    #[test]
    fn each_deadline_falls_on_the_local_clock_through_month_ends_and_summer_time() {
        // 31 March is in summer time, and 28 February is in winter time.
        let mut activity = Activity {
            last_used_at: time("2026-03-31T12:00:00+02:00"),
            warned_at: None,
            warning_sent_at: None,
        };
        let earliest_end = time("2027-03-31T12:00:00+02:00");
        let due = due_around(&activity, "2027-02-28T12:00:00+01:00");
        assert_eq!(due, [None, Some(Due::Warning { earliest_end })]);

        // The warning left at once.
        activity.warned_at = Some(time("2027-02-28T12:00:00+01:00"));
        activity.warning_sent_at = activity.warned_at;
        let due = due_around(&activity, "2027-03-31T12:00:00+02:00");
        assert_eq!(due, [None, Some(Due::End)]);

        // The warning left late.
        activity.warning_sent_at = Some(time("2027-09-30T02:30:00+02:00"));
        let due = due_around(&activity, "2027-10-30T02:30:00+02:00");
        assert_eq!(due, [None, Some(Due::End)]);

        // The warning never left.
        activity.warning_sent_at = None;
        let due = due_around(&activity, "2037-01-01T00:00:00Z");
        assert_eq!(due, [None, None]);
    }
}
