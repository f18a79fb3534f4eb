//! Runs every job in turn.

use matrika_registry::published;
use matrika_store::{DbError, DbResult};

use super::expiry;
use super::factor_resets::FactorResets;
use super::idle_contacts::IdleContacts;
use super::inactivity::UnusedIdentities;
use super::run::JobRunner;
use crate::job_run;

impl JobRunner<'_> {
    /// Runs every job once, under the current settings. A job that fails does not stop the others,
    /// and the error names each that has failed.
    pub async fn all(&mut self) -> DbResult<()> {
        self.store.refresh().await?;
        let mut failures = Vec::new();

        let result = self.for_each_contact::<UnusedIdentities>().await;
        self.conclude("unused-identities", result, &mut failures)
            .await;
        let result = self.for_each_contact::<IdleContacts>().await;
        self.conclude("idle-contacts", result, &mut failures).await;
        let result = self.for_each_contact::<FactorResets>().await;
        self.conclude("factor-resets", result, &mut failures).await;
        for expiry in expiry::all(&self.store.settings.get(), self.request.at) {
            let job = format!("expire-{}", expiry.label());
            let result = expiry.run(self).await;
            self.conclude(&job, result, &mut failures).await;
        }
        let result = self.record_count().await;
        self.conclude("daily-count", result, &mut failures).await;

        if failures.is_empty() {
            return Ok(());
        }
        Err(DbError::Other(failures.join("; ")))
    }

    async fn record_count(&self) -> DbResult<()> {
        if self.is_dry_run {
            return Ok(());
        }
        let request = self.request.clone().with("job", "count");
        self.store.transact(request, published::record_count).await
    }

    /// Records how a job went, and adds it to `failures` if it failed.
    async fn conclude(&self, job: &str, result: DbResult<()>, failures: &mut Vec<String>) {
        let mut error = result.err().map(|error| error.cause());
        if !self.is_dry_run {
            let recorded = job_run::record(&self.store.database, job, error.as_deref()).await;
            error = error.or(recorded.err().map(|error| error.cause()));
        }
        if let Some(error) = error {
            failures.push(format!("the job {job} failed: {error}"));
        }
    }
}
