//! The deadlines that the registry keeps by itself. Each job works in small transactions, and is safe to run twice
//! or on two hosts at once.

mod expiry;
mod idle;

use std::fmt;

use matrika_registry::published;
use matrika_store::{DbResult, RequestRecord, Store};
use matrika_value::Handle;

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

pub struct Run<'a> {
    pub store: &'a Store,
    /// Its time is the time of the run.
    pub request: RequestRecord,
    /// Only report.
    pub is_dry: bool,
    pub report: &'a mut (dyn FnMut(JobAction) + Send + Sync),
}

impl Run<'_> {
    pub async fn all(&mut self) -> DbResult<()> {
        self.store.refresh().await?;
        self.unused_identities().await?;
        self.idle_contacts().await?;
        self.expire().await?;
        if !self.is_dry {
            self.store
                .transact(
                    self.request.clone().with("job", "count"),
                    published::record_count,
                )
                .await?;
        }
        Ok(())
    }
}
