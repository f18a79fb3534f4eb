//! The job that deletes contacts which nothing has used or changed for a long time.

use matrika_identity::IdentityOutcome;
use matrika_registry::server_action;
use matrika_store::{DbResult, Failure, Transaction};
use matrika_value::Handle;

use super::run::{JobAction, JobRunner, PAGE_ROWS};

pub(super) async fn delete_idle_contacts(run: &mut JobRunner<'_>) -> DbResult<()> {
    let settings = run.store.settings.get();

    let mut cursor = Some(0);
    while let Some(after_id) = cursor {
        let query = sqlx::query_file!(
            "src/jobs/sql/idle_contacts.sql",
            after_id,
            PAGE_ROWS,
            run.request.at,
            settings.idle_months.cast_signed(),
            settings.time_zone.name(),
        );
        let page = run
            .store
            .database
            .run(async |db| Ok(query.fetch_one(db).await?))
            .await?;

        for handle in page.handles {
            run.apply_to(&handle, async |tx| delete(tx, &handle).await)
                .await?;
        }
        cursor = page.last_id;
    }
    Ok(())
}

async fn delete(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<JobAction> {
    server_action::delete_idle(tx, handle)
        .await
        .map_err(Failure::widen)?;
    Ok(JobAction::DeleteContact {
        handle: handle.clone(),
    })
}
