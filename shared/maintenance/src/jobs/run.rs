//! What the jobs of one run share: the store, the time, and the report of what they do.

use std::fmt;

use matrika_identity::IdentityOutcome;
use matrika_store::{DbError, DbResult, Failure, RequestRecord, Store, Transaction};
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
    ResetFactors { handle: Handle },
    Expire { what: &'static str, count: i64 },
}

impl fmt::Display for JobAction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::WarnIdentity { handle } => write!(f, "warn the unused identity {handle}"),
            Self::EndIdentity { handle } => write!(f, "end the unused identity {handle}"),
            Self::DeleteContact { handle } => write!(f, "delete the idle contact {handle}"),
            Self::ResetFactors { handle } => write!(f, "reset the second factors of {handle}"),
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

/// One page of the search for contacts that a job has to act on.
pub(super) struct Page {
    pub handles: Vec<Handle>,
    /// The id after which the next page starts, or `None` if there was nothing left to search.
    pub last_id: Option<i64>,
}

/// A job that searches for contacts, and acts on each in a transaction of its own.
pub(super) trait ContactJob {
    fn find(run: &JobRunner<'_>, after_id: i64) -> impl Future<Output = DbResult<Page>> + Send;

    /// Checks again under the contact's lock, and acts. A refusal only means that nothing is due.
    fn apply(
        tx: &mut Transaction<'_>,
        handle: &Handle,
    ) -> impl Future<Output = IdentityOutcome<JobAction>> + Send;
}

impl JobRunner<'_> {
    /// Runs a job on every contact that it finds. A contact on which it fails does not keep it from
    /// the rest, unless the database is down. The first failure is returned at the end.
    pub(super) async fn for_each_contact<J: ContactJob>(&mut self) -> DbResult<()> {
        let mut result = Ok(());
        let mut cursor = Some(0);
        while let Some(after_id) = cursor {
            let page = J::find(self, after_id).await?;
            for handle in &page.handles {
                if let Err(error) = self.apply_to::<J>(handle).await {
                    if error.is_outage() {
                        self.store.database.ping().await?;
                    }
                    let error = DbError::Other(format!("{handle}: {}", error.cause()));
                    result = result.and(Err(error));
                }
            }
            cursor = page.last_id;
        }
        result
    }

    async fn apply_to<J: ContactJob>(&mut self, handle: &Handle) -> DbResult<()> {
        let request = self.request.clone().with("handle", handle.as_str());
        let operation = async |tx: &mut Transaction<'_>| J::apply(tx, handle).await;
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
