//! Remembers how each periodic job, and the backup, last went, on whichever host it ran.

use matrika_store::{Database, DbResult};
use matrika_value::Time;

/// The name under which backups are recorded.
pub const BACKUP: &str = "backup";

pub struct JobRun {
    pub job: String,
    pub succeeded_at: Option<Time>,
    /// Why the last run failed, if it did.
    pub last_error: Option<String>,
}

/// Records a run that has just ended, with its error if it failed.
pub async fn record(database: &Database, job: &str, error: Option<&str>) -> DbResult<()> {
    let query = sqlx::query!(
        "INSERT INTO audit.job_run AS run (job, succeeded_at, last_error)
         VALUES ($1, CASE WHEN $2::text IS NULL THEN now() END, $2)
         ON CONFLICT (job) DO UPDATE
         SET succeeded_at = coalesce(excluded.succeeded_at, run.succeeded_at), last_error = $2",
        job,
        error,
    );
    database
        .run(async |db| Ok(query.execute(db).await?))
        .await?;
    Ok(())
}

/// The last run of everything that has ever run.
pub struct LastRuns {
    pub jobs: Vec<JobRun>,
    pub backup: Option<JobRun>,
}

pub async fn last_runs(database: &Database) -> DbResult<LastRuns> {
    let query = sqlx::query_as!(
        JobRun,
        "SELECT job, succeeded_at, last_error FROM audit.job_run ORDER BY job"
    );
    let mut jobs = database
        .run(async |db| Ok(query.fetch_all(db).await?))
        .await?;

    let backup = jobs.extract_if(.., |run| run.job == BACKUP).next();
    Ok(LastRuns { jobs, backup })
}
