//! Identities that nobody signs in with, and contacts that nothing uses.

use chrono::Months;
use matrika_identity::{IdentityOutcome, IdentityRefusal, account, owner};
use matrika_registry::{ObjectRefusal, contact, server_action};
use matrika_store::outbox::Message;
use matrika_store::settings::RegistrySettings;
use matrika_store::{DbResult, Failure, Transaction, outbox};
use matrika_value::{Handle, Time};
use serde_json::json;

use super::{JobAction, Run};

/// Rows that one query looks through.
const PAGE: i64 = 5000;

struct Unused {
    last_at: Time,
    warned_at: Option<Time>,
    /// When the warning left.
    sent_at: Option<Time>,
}

#[derive(Debug, PartialEq)]
enum Due {
    /// With the earliest time of the end.
    Warning(Time),
    End,
}

impl Unused {
    fn due(&self, settings: &RegistrySettings, now: Time) -> Option<Due> {
        let (unused, warning) = (
            settings.identification.unused_months,
            settings.identification.warning_months,
        );
        let after = |time, months| settings.months_after(time, Months::new(months));
        let end = after(self.last_at, unused);
        if self
            .warned_at
            .is_none_or(|warned_at| warned_at < self.last_at)
        {
            (now >= after(self.last_at, unused.saturating_sub(warning)))
                .then(|| Due::Warning(end.max(after(now, warning))))
        } else {
            self.sent_at
                .is_some_and(|sent_at| now >= end.max(after(sent_at, warning)))
                .then_some(Due::End)
        }
    }
}

impl Run<'_> {
    pub(super) async fn unused_identities(&mut self) -> DbResult<()> {
        let (settings, mut after) = (self.store.settings.get(), Some(0));
        let months = settings
            .identification
            .unused_months
            .saturating_sub(settings.identification.warning_months);
        while let Some(start) = after {
            let query = sqlx::query!(
                r#"WITH page AS (SELECT id, active_at FROM identity.account WHERE id > $1 ORDER BY id LIMIT $2)
                   SELECT (SELECT max(id) FROM page) AS last,
                       ARRAY(SELECT o.handle FROM page JOIN identity.activity a USING (id) JOIN registry.object o ON o.id = a.contact_id
                             WHERE active_at < $3::timestamptz - make_interval(days => 28 * $4) AND registry.months_after(last_at, $4, $5) <= $3) AS "handles!: Vec<Handle>""#,
                start,
                PAGE,
                self.request.at,
                months.cast_signed(),
                settings.time_zone.name(),
            );
            let page = self
                .store
                .database
                .run(async |db| Ok(query.fetch_one(db).await?))
                .await?;
            for handle in page.handles {
                self.act(&handle, async |tx| settle(tx, &handle).await)
                    .await?;
            }
            after = page.last;
        }
        Ok(())
    }

    /// A provider's contact and one whose password is on its way are in use. An import counts as a change, and so does a lost link.
    pub(super) async fn idle_contacts(&mut self) -> DbResult<()> {
        let (settings, mut after) = (self.store.settings.get(), Some(0));
        while let Some(start) = after {
            let query = sqlx::query!(
                r#"WITH page AS (SELECT id, described_at FROM registry.contact WHERE id > $1 ORDER BY id LIMIT $2)
                   SELECT (SELECT max(id) FROM page) AS last,
                       ARRAY(SELECT handle FROM page JOIN registry.object o USING (id)
                             WHERE NOT EXISTS (SELECT FROM registry.link WHERE target_id = o.id)
                               AND NOT EXISTS (SELECT FROM identity.account WHERE contact_id = o.id)
                               AND NOT EXISTS (SELECT FROM identity.provider WHERE contact_id = o.id)
                               AND NOT EXISTS (SELECT FROM identity.attempt WHERE contact_id = o.id AND expires_at > $3)
                               AND registry.months_after(greatest(created_at, updated_at, transferred_at, described_at,
                                       (SELECT max(at) FROM registry.unlinking WHERE contact_id = o.id)), $4, $5) <= $3) AS "handles!: Vec<Handle>""#,
                start,
                PAGE,
                self.request.at,
                settings.idle_months.cast_signed(),
                settings.time_zone.name(),
            );
            let page = self
                .store
                .database
                .run(async |db| Ok(query.fetch_one(db).await?))
                .await?;
            for handle in page.handles {
                self.act(&handle, async |tx| {
                    server_action::delete_idle(tx, &handle)
                        .await
                        .map_err(Failure::widen)?;
                    Ok(JobAction::DeleteContact {
                        handle: handle.clone(),
                    })
                })
                .await?;
            }
            after = page.last;
        }
        Ok(())
    }

    /// The operation checks again under its lock; a refusal means that nothing is due.
    async fn act(
        &mut self,
        handle: &Handle,
        operation: impl AsyncFnOnce(&mut Transaction<'_>) -> IdentityOutcome<JobAction>,
    ) -> DbResult<()> {
        let request = self.request.clone().with("handle", handle.as_str());
        match self.store.attempt(request, !self.is_dry, operation).await {
            Ok(action) => (self.report)(action),
            Err(Failure::Refused(_)) => {}
            Err(Failure::Database(error)) => return Err(error),
        }
        Ok(())
    }
}

async fn settle(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<JobAction> {
    let (locked, account_id) = account::lock(tx, handle).await?;
    // Under a clock that is set ahead, no worker can say when the warning left.
    let unused = sqlx::query_as!(
        Unused,
        r#"SELECT last_at AS "last_at!", warned_at, coalesce(warning_sent_at, CASE WHEN warned_at > now() THEN warned_at END) AS sent_at
           FROM identity.account JOIN identity.activity USING (id) WHERE id = $1"#,
        account_id,
    );
    match unused
        .fetch_one(&mut *tx.db)
        .await?
        .due(tx.settings, tx.now)
    {
        None => Err(IdentityRefusal::Object(ObjectRefusal::NotIdle(locked.name)).into()),
        Some(Due::End) => owner::end(tx, handle)
            .await
            .map(|_| JobAction::EndIdentity {
                handle: handle.clone(),
            }),
        Some(Due::Warning(end)) => {
            sqlx::query!(
                "UPDATE identity.account SET warned_at = $2, warning_sent_at = NULL WHERE id = $1",
                account_id,
                tx.now
            )
            .execute(&mut *tx.db)
            .await?;
            tx.audit("contact", &handle.key(), "warn", json!({ "end": end }))
                .await?;
            let email = contact::load(tx, locked.id).await?.data.email;
            outbox::mail_owner(
                tx,
                &email,
                &Message::Unused {
                    handle: handle.clone(),
                    ends_on: tx.settings.today(end),
                },
            )
            .await?;
            Ok(JobAction::WarnIdentity {
                handle: handle.clone(),
            })
        }
    }
}

#[cfg(test)]
mod tests {
    use chrono::TimeDelta;

    use super::*;

    #[test]
    fn each_deadline_falls_on_the_local_clock_through_month_ends_and_summer_time() {
        let time = |text: &str| text.parse::<Time>().unwrap();
        let turns = |unused: Unused, at: &str| {
            [-1, 0].map(|seconds| {
                unused.due(
                    &RegistrySettings::default(),
                    time(at) + TimeDelta::seconds(seconds),
                )
            })
        };
        // 31 March in summer time, and 28 February in winter time.
        let last_at = time("2026-03-31T12:00:00+02:00");
        let warning = Due::Warning(time("2027-03-31T12:00:00+02:00"));
        assert_eq!(
            turns(
                Unused {
                    last_at,
                    warned_at: None,
                    sent_at: None
                },
                "2027-02-28T12:00:00+01:00"
            ),
            [None, Some(warning)]
        );
        let warned_at = Some(time("2027-02-28T12:00:00+01:00"));
        assert_eq!(
            turns(
                Unused {
                    last_at,
                    warned_at,
                    sent_at: warned_at
                },
                "2027-03-31T12:00:00+02:00"
            ),
            [None, Some(Due::End)]
        );
        // The warning left late, or never.
        let sent_at = Some(time("2027-09-30T02:30:00+02:00"));
        assert_eq!(
            turns(
                Unused {
                    last_at,
                    warned_at,
                    sent_at
                },
                "2027-10-30T02:30:00+02:00"
            ),
            [None, Some(Due::End)]
        );
        assert_eq!(
            turns(
                Unused {
                    last_at,
                    warned_at,
                    sent_at: None
                },
                "2037-01-01T00:00:00Z"
            ),
            [None, None]
        );
    }
}
