//! The job that deletes contacts which nothing has used or changed for a long time.

use matrika_identity::IdentityOutcome;
use matrika_registry::server_action;
use matrika_store::{DbResult, Failure, Transaction};
use matrika_value::Handle;

use super::run::{ContactJob, JobAction, JobRunner, PAGE_ROWS, Page};

pub(super) struct IdleContacts;

impl ContactJob for IdleContacts {
    async fn find(run: &JobRunner<'_>, after_id: i64) -> DbResult<Page> {
        let settings = run.store.settings.get();
        let query = sqlx::query_file_as!(
            Page,
            "src/jobs/sql/idle_contacts.sql",
            after_id,
            PAGE_ROWS,
            run.request.at,
            settings.idle_months.cast_signed(),
            settings.time_zone.name(),
            settings.upstream.is_some(),
        );
        let database = &run.store.database;
        database
            .run(async |db| Ok(query.fetch_one(db).await?))
            .await
    }

    async fn apply(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<JobAction> {
        server_action::delete_idle(tx, handle)
            .await
            .map_err(Failure::widen)?;
        Ok(JobAction::DeleteContact {
            handle: handle.clone(),
        })
    }
}
