//! What the jobs of one run share: the store, the time, and the report of what they do.

use std::fmt;

use matrika_identity::IdentityOutcome;
use matrika_store::{DbResult, Failure, RequestRecord, Store, Transaction};
use matrika_value::Handle;

/// The number of rows that one query looks through for accounts or contacts that are due.
pub(super) const PAGE_ROWS: i64 = 5000;

/// Something that a job has done, or would do in a dry run.
#[derive(Debug, PartialEq, serde::Serialize)]
#[serde(tag = "job", rename_all = "kebab-case")]
pub enum JobAction {
    WarnIdentity { handle: Handle },
    EndIdentity { handle: Handle },
    DeleteContact { handle: Handle },
    Expire { what: &'static str, count: i64 },
}

impl fmt::Display for JobAction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::WarnIdentity { handle } => write!(f, "warn the unused identity {handle}"),
            Self::EndIdentity { handle } => write!(f, "end the unused identity {handle}"),
            Self::DeleteContact { handle } => write!(f, "delete the idle contact {handle}"),
            Self::Expire { what, count } => write!(f, "delete expired {what}: {count}"),
        }
    }
}

/// One run of the periodic jobs.
pub struct JobRunner<'a> {
    pub store: &'a Store,
    /// The record under which the run's transactions are logged. Its time is the time of the run.
    pub request: RequestRecord,
    /// Whether this is a dry run, which reports what is due and changes nothing.
    pub is_dry_run: bool,
    /// Called for each action.
    pub report: &'a mut (dyn FnMut(JobAction) + Send + Sync),
}

impl JobRunner<'_> {
    /// Runs an operation on one contact in its own transaction, and reports the action. The
    /// operation checks again under its lock, so a refusal only means that nothing is due.
    pub(super) async fn apply_to(
        &mut self,
        handle: &Handle,
        operation: impl AsyncFnOnce(&mut Transaction<'_>) -> IdentityOutcome<JobAction>,
    ) -> DbResult<()> {
        let request = self.request.clone().with("handle", handle.as_str());
        let outcome = if self.is_dry_run {
            self.store.dry_run(request, operation).await
        } else {
            self.store.perform_job(request, operation).await
        };
        match outcome {
            Ok(action) => (self.report)(action),
            Err(Failure::Refused(_)) => {}
            Err(Failure::Database(error)) => return Err(error),
        }
        Ok(())
    }
}
