//! `matrika worker`: sends the outbox and sweeps away expired rows. Any number can run at once.

mod mail;
mod wording;

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use chrono::Utc;
use mail::Mailer;
use matrika_daemon::{Config, Daemon};
use matrika_registry::outbox::delivery::{self, Undelivered};
use matrika_registry::store::schema::Role;
use matrika_registry::store::{DbResult, Registry};
use matrika_registry::sweep;
use wording::Wording;

/// So that one slow message does not hold up the rest.
const SENDERS: usize = 2;
const OUTBOX_PAUSE: Duration = Duration::from_millis(500);
const SWEEP_PAUSE: Duration = Duration::from_mins(1);

struct Worker {
    config: Arc<Config>,
    registry: Registry,
    wording: Wording,
    mailer: Mailer,
}

pub async fn run(config: Config) -> Result<()> {
    matrika_daemon::serve(Role::Worker, config, async |Daemon { config, database, shutdown, .. }| {
        let (registry, wording, mailer) =
            (config.open_registry(database)?, Wording::new(&config)?, Mailer::new(&config)?);
        let worker = Arc::new(Worker { config, registry, wording, mailer });
        for worker in std::iter::repeat_n(worker.clone(), SENDERS) {
            shutdown.repeat("the outbox", OUTBOX_PAUSE, move || worker.clone().send_one());
        }
        shutdown.repeat("the sweep", SWEEP_PAUSE, move || worker.clone().sweep());
        Ok(())
    })
    .await
}

impl Worker {
    async fn send_one(self: Arc<Self>) -> DbResult<bool> {
        let Some(claimed) = delivery::claim(&self.registry, Utc::now()).await? else { return Ok(false) };
        let result = match &claimed.message {
            Some(message) => self.mailer.send(&claimed, self.wording.mail(message)).await,
            None => {
                Err(Undelivered::ForNow("it was encrypted with another keys.registry, or by a newer Matrika".into()))
            }
        };
        if let Err(error) = &result {
            tracing::warn!(message_id = claimed.id, %error, "a message was not delivered");
        }
        claimed.settle(&self.registry, &result, Utc::now(), self.config.outbox.give_up_after).await.map(|()| true)
    }

    async fn sweep(self: Arc<Self>) -> DbResult<bool> {
        sweep::expired(
            &self.registry.database,
            Utc::now(),
            self.config.outbox.retention,
            self.config.validation.refused_retention,
        )
        .await
    }
}
