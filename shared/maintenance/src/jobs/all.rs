//! Runs every job in turn.

use matrika_registry::published;
use matrika_store::DbResult;

use super::run::JobRunner;
use super::{expiry, idle_contacts, inactivity};

impl JobRunner<'_> {
    /// Runs every job once, under the current settings.
    pub async fn all(&mut self) -> DbResult<()> {
        self.store.refresh().await?;

        inactivity::warn_or_end_identities(self).await?;
        idle_contacts::delete_idle_contacts(self).await?;
        expiry::delete_expired(self).await?;

        if !self.is_dry_run {
            let request = self.request.clone().with("job", "count");
            self.store
                .transact(request, published::record_count)
                .await?;
        }
        Ok(())
    }
}
