//! Works through the stored queue. The cryptography runs off the async threads.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use chrono::Utc;
use matrika_daemon::{Config, Daemon};
use matrika_store::{RequestRecord, Store};
use matrika_validation::signed_mail::{Claimed, Finding};
use matrika_validation::trust::Scope;
use matrika_validation::{Verifier, signed_mail};
use matrika_value::RejectionReason;
use tokio::sync::Notify;
use tokio::task::spawn_blocking;

use crate::examine::Opened;

/// For messages that another instance received, and those that are due for another look.
const LOOK_EVERY: Duration = Duration::from_millis(500);
const PAUSE_AFTER_FAULT: Duration = Duration::from_secs(1);
/// A message that has been claimed this often with no verdict is left to staff.
const MAX_CLAIMS: i32 = 10;

struct Examiner {
    config: Arc<Config>,
    store: Store,
    verifier: Verifier,
    arrivals: Arc<Notify>,
}

pub fn start(daemon: &Daemon, store: Store, arrivals: Arc<Notify>) -> Result<()> {
    let examiner = Arc::new(Examiner {
        config: daemon.config.clone(),
        store,
        verifier: Verifier::new(daemon)?,
        arrivals,
    });
    // Each spends half its time waiting for the database.
    let count = std::thread::available_parallelism()
        .map_or(2, |cores| 2 * cores.get())
        .min(daemon.config.database.connections.get().div_ceil(2));
    for examiner in std::iter::repeat_n(examiner, count) {
        daemon
            .shutdown
            .repeat("the examination of mail", PAUSE_AFTER_FAULT, move || {
                examiner.clone().take_one()
            });
    }
    Ok(())
}

impl Examiner {
    async fn take_one(self: Arc<Self>) -> Result<bool> {
        let Some(claimed) = signed_mail::claim(&self.store.database, Utc::now()).await? else {
            tokio::time::timeout(LOOK_EVERY, self.arrivals.notified())
                .await
                .ok();
            return Ok(true);
        };
        let id = claimed.id;
        let finding = match claimed.claims {
            ..=MAX_CLAIMS => self.examine(claimed).await?,
            _ => Finding {
                handle: None,
                public_request: None,
                from: None,
                is_automatic: true,
                proof: Err(RejectionReason::Unprocessable),
            },
        };
        let request =
            RequestRecord::new("smtp", "examine", Utc::now()).with("message", &id.to_string());
        let verdict = self
            .store
            .transact(request, async |tx| {
                signed_mail::decide(tx, id, &finding).await
            })
            .await?;
        tracing::debug!(id, ?verdict, "examined a message");
        Ok(true)
    }

    /// Revocation lists inside the message are not used: its sender would choose an old one.
    async fn examine(&self, Claimed { raw, sender, .. }: Claimed) -> Result<Finding> {
        let depth = self.config.smimed.mime_depth.into();
        let opened = spawn_blocking(move || Opened::new(&raw, depth)).await?;
        let path_error = match &opened.signature {
            Ok(signature) if signature.content.is_ok() => self
                .verifier
                .verify(&signature.signer, &signature.others)
                .await?
                .and_then(Scope::check_qualified)
                .err(),
            _ => None,
        };
        Ok(opened.finding(path_error, sender.is_empty()))
    }
}
