//! Takes stored messages from the queue, examines them, and has them judged. The cryptography runs
//! off the async threads.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use chrono::Utc;
use matrika_daemon::{Config, Daemon};
use matrika_store::{RequestRecord, Store};
use matrika_validation::signed_mail::{Claimed, Finding};
use matrika_validation::{Verifier, signed_mail};
use matrika_value::RejectionReason;
use tokio::sync::Notify;
use tokio::task::spawn_blocking;
use tokio::time::timeout;

use crate::message::ParsedMessage;

/// How often an idle examiner checks the queue, for messages that another instance received and
/// for those that are due to be examined again.
const POLL_INTERVAL: Duration = Duration::from_millis(500);
const PAUSE_AFTER_ERROR: Duration = Duration::from_secs(1);
/// A message that has been claimed more often than this with no verdict is left to staff.
const MAX_CLAIMS: i32 = 10;

struct Examiner {
    config: Arc<Config>,
    store: Store,
    verifier: Verifier,
    arrivals: Arc<Notify>,
}

/// Starts the tasks that examine messages until shutdown.
pub fn start(daemon: &Daemon, store: Store, arrivals: Arc<Notify>) -> Result<()> {
    let examiner = Arc::new(Examiner {
        config: daemon.config.clone(),
        store,
        verifier: Verifier::new(daemon)?,
        arrivals,
    });

    for _ in 0..task_count(&daemon.config) {
        let examiner = examiner.clone();
        let step = move || examiner.clone().process_next();
        daemon
            .shutdown
            .repeat("the examination of mail", PAUSE_AFTER_ERROR, step);
    }
    Ok(())
}

/// Two tasks for each core, because each spends half its time waiting for the database. They take
/// at most half of the database connections.
fn task_count(config: &Config) -> usize {
    let cores = std::thread::available_parallelism().map_or(1, |cores| cores.get());
    let half_of_connections = config.database.connections.get().div_ceil(2);
    (2 * cores).min(half_of_connections)
}

impl Examiner {
    /// Decides the next message, or waits briefly for one. It does its own waiting, so it always
    /// returns `true`, which has it called again at once.
    async fn process_next(self: Arc<Self>) -> Result<bool> {
        let Some(claimed) = signed_mail::claim(&self.store.database, Utc::now()).await? else {
            timeout(POLL_INTERVAL, self.arrivals.notified()).await.ok();
            return Ok(true);
        };

        let id = claimed.id;
        let finding = if claimed.claims <= MAX_CLAIMS {
            self.examine(claimed).await?
        } else {
            unprocessable()
        };

        let record =
            RequestRecord::new("smtp", "examine", Utc::now()).with("message", &id.to_string());
        let verdict = self
            .store
            .transact(record, async |tx| {
                signed_mail::decide(tx, id, &finding).await
            })
            .await?;
        tracing::debug!(id, ?verdict, "examined a message");
        Ok(true)
    }

    async fn examine(&self, claimed: Claimed) -> Result<Finding> {
        let Claimed { raw, sender, .. } = claimed;
        let max_depth = self.config.smimed.mime_depth.into();
        let message = spawn_blocking(move || ParsedMessage::new(&raw, max_depth)).await?;

        // A signature that fails has a reason of its own, which comes before this one.
        let mut standing = Err(RejectionReason::Untrusted);
        if let Ok(signature) = &message.signature
            && signature.content.is_ok()
        {
            // Revocation lists inside the message are not used: its sender would choose an old one.
            standing = self
                .verifier
                .assess(&signature.signer, &signature.others)
                .await?;
        }

        let mut finding = message.finding(standing);
        let is_bounce = sender.is_empty();
        finding.is_automatic |= is_bounce;
        Ok(finding)
    }
}

/// The finding for a message whose examination keeps failing. It goes to staff, unanswered.
fn unprocessable() -> Finding {
    Finding {
        handle: None,
        public_request: None,
        from: None,
        message_id: None,
        is_automatic: true,
        proof: Err(RejectionReason::Unprocessable),
    }
}
