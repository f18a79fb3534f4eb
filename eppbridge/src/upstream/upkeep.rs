//! What a session does when no intent waits: reads the poll queue, and compares copies.

use std::time::Instant;

use chrono::Utc;
use matrika_epp::client::{Command, code};
use matrika_registry::upstream::comparison::{self, Comparison, Finding};
use matrika_registry::upstream::message;
use matrika_store::RequestRecord;
use matrika_value::Handle;
use tokio::sync::Mutex;

use super::link::Link;
use super::session::{Fault, Session};

#[derive(Default)]
pub struct Upkeep {
    /// When the poll queue is next read, or `None` for at once. Its lock makes one poller of all
    /// the sessions.
    poll_at: Mutex<Option<Instant>>,
}

impl Upkeep {
    /// Takes one poll message or makes one comparison, and returns whether either was due.
    pub async fn step(&self, session: &mut Session, link: &Link) -> Result<bool, Fault> {
        let Ok(mut poll_at) = self.poll_at.try_lock() else {
            return Ok(false);
        };
        if poll_at.is_some_and(|at| at > Instant::now()) {
            return compare_next(session, link).await;
        }

        // A poll that fails is not repeated early, since the registry may bill for each.
        *poll_at = Some(Instant::now() + session.dialer.config.poll_interval);
        if take_message(session, link).await? {
            *poll_at = None;
        }
        Ok(true)
    }
}

/// Stores the oldest poll message, and only then acknowledges it. Returns whether there was one.
async fn take_message(session: &mut Session, link: &Link) -> Result<bool, Fault> {
    let response = session.send(&Command::Poll).await?;
    if !response.is_success() {
        return Err(Fault::unexpected("poll", &response));
    }
    let Some(message) = response
        .poll_message
        .filter(|_| response.code != code::NO_MESSAGES)
    else {
        return Ok(false);
    };

    let record = RequestRecord::new("upstream", "poll", Utc::now()).with("kind", &message.kind);
    (link.store)
        .transact(record, async |tx| message::receive(tx, &message).await)
        .await?;

    // Some registries answer the last acknowledgement with 1300.
    let response = session.send(&Command::Acknowledge(&message.id)).await?;
    if !response.is_success() {
        return Err(Fault::unexpected(
            "the acknowledgement of a message",
            &response,
        ));
    }
    Ok(true)
}

async fn compare_next(session: &mut Session, link: &Link) -> Result<bool, Fault> {
    let choosing = link.choosing.lock().await;
    let Some(comparison) = comparison::next(&link.store.database, &link.busy_keys()).await? else {
        return Ok(false);
    };
    let _claim = link.claim(&comparison.handle);
    drop(choosing);

    let finding = match read_for_comparison(session, link, &comparison.handle).await {
        Ok(finding) => finding,
        Err(Fault::Failed(error)) => {
            tracing::warn!(error, "a comparison must wait");
            Finding::default()
        }
        Err(fault) => return Err(fault),
    };
    let finished = finish(link, &comparison, &finding).await;
    if finished.is_err() {
        // A contact that cannot be stored must not keep the others from their turn.
        finish(link, &comparison, &Finding::default()).await?;
    }
    finished?;
    Ok(true)
}

async fn finish(link: &Link, comparison: &Comparison, finding: &Finding) -> Result<(), Fault> {
    let record = record_of(&comparison.handle);
    let finished = link
        .store
        .perform(record, async |tx| comparison.finish(tx, finding).await);
    Ok(finished.await?)
}

async fn read_for_comparison(
    session: &mut Session,
    link: &Link,
    handle: &Handle,
) -> Result<Finding, Fault> {
    let copy = comparison::known_copy(&link.store, record_of(handle), handle).await?;
    let authinfo = copy.and_then(|copy| copy.authinfo);

    let mut info = session.info(handle, authinfo.as_ref()).await?;
    let is_authinfo_stale = info.is_authinfo_wrong;
    if is_authinfo_stale {
        info = session.info(handle, None).await?;
    }
    Ok(Finding {
        sighting: Some(info.sighting),
        is_authinfo_stale,
    })
}

fn record_of(handle: &Handle) -> RequestRecord {
    RequestRecord::new("upstream", "compare", Utc::now()).with("handle", handle.as_str())
}
