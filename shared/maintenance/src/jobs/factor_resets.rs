//! The job that carries out the resets of second factors which nobody has stopped.

use matrika_identity::{IdentityOutcome, factor_reset};
use matrika_store::{DbResult, Transaction};
use matrika_value::Handle;

use super::run::{ContactJob, JobAction, JobRunner, PAGE_ROWS, Page};

pub(super) struct FactorResets;

impl ContactJob for FactorResets {
    async fn find(run: &JobRunner<'_>, after_id: i64) -> DbResult<Page> {
        let query = sqlx::query_file_as!(
            Page,
            "src/jobs/sql/due_resets.sql",
            after_id,
            PAGE_ROWS,
            run.request.at
        );
        let database = &run.store.database;
        database
            .run(async |db| Ok(query.fetch_one(db).await?))
            .await
    }

    async fn apply(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<JobAction> {
        factor_reset::carry_out(tx, handle).await?;
        Ok(JobAction::ResetFactors {
            handle: handle.clone(),
        })
    }
}
