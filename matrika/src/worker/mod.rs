//! `matrika worker`: sends the outbox, calls sites back and sweeps away expired rows. Any number can run at once.

mod callback;
mod folder;
mod mail;
mod sms;
mod wording;

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use callback::Caller;
use chrono::Utc;
use folder::Folder;
use mail::Mailer;
use matrika_daemon::{Config, Daemon};
use matrika_registry::outbox::delivery::{self, Claimed, Undelivered};
use matrika_registry::outbox::{Channel, Message};
use matrika_registry::store::schema::Role;
use matrika_registry::store::{DbResult, Registry};
use matrika_registry::sweep;
use sms::Gateway;
use wording::Wording;

/// Each has its own senders, so that a slow mail server does not hold up a one-time password.
const SENDERS: [Channel; 5] = [Channel::Mail, Channel::Mail, Channel::Sms, Channel::Sms, Channel::Letter];
const OUTBOX_PAUSE: Duration = Duration::from_millis(500);
const SWEEP_PAUSE: Duration = Duration::from_mins(1);

struct Worker {
    config: Arc<Config>,
    registry: Registry,
    wording: Wording,
    folder: Folder,
    mailer: Mailer,
    gateway: Gateway,
}

pub async fn run(config: Config) -> Result<()> {
    matrika_daemon::serve(Role::Worker, config, async |Daemon { config, database, shutdown, .. }| {
        let (registry, folder) = (config.open_registry(database.clone())?, Folder::new(&config)?);
        let (mailer, gateway) = (Mailer::new(&config, folder.clone())?, Gateway::new(&config, folder.clone())?);
        if let Some(caller) = Caller::new(&config, database)? {
            shutdown.repeat("the callbacks", OUTBOX_PAUSE, move || caller.clone().call_one());
        }
        let worker = Arc::new(Worker { wording: Wording::new(&config)?, config, registry, folder, mailer, gateway });
        for (channel, worker) in SENDERS.map(|channel| (channel, worker.clone())) {
            shutdown.repeat("the outbox", OUTBOX_PAUSE, move || worker.clone().send_one(channel));
        }
        shutdown.repeat("the sweep", SWEEP_PAUSE, move || worker.clone().sweep());
        Ok(())
    })
    .await
}

impl Worker {
    async fn send_one(self: Arc<Self>, channel: Channel) -> DbResult<bool> {
        let Some(claimed) = delivery::claim(&self.registry, channel, Utc::now()).await? else { return Ok(false) };
        let result = match &claimed.message {
            Some(message) => self.send(&claimed, message).await,
            None => {
                Err(Undelivered::ForNow("it was encrypted with another keys.registry, or by a newer Matrika".into()))
            }
        };
        if let Err(error @ (Undelivered::ForNow(_) | Undelivered::ForGood(_))) = &result {
            tracing::warn!(message_id = claimed.id, %error, "a message was not delivered");
        }
        claimed.settle(&self.registry, &result, Utc::now(), self.config.outbox.give_up_after).await.map(|()| true)
    }

    async fn send(&self, claimed: &Claimed, message: &Message) -> Result<(), Undelivered> {
        claimed.check_time(message, &self.registry.settings, self.config.sign_in.sms_lifetime, Utc::now())?;
        let token = message.is_unasked().then(|| claimed.recipient.block_token(&self.registry.key));
        let (token, language) = (token.as_deref(), claimed.language.unwrap_or(self.config.site.language));
        match claimed.recipient.channel {
            Channel::Mail => self.mailer.send(claimed, self.wording.mail(message, token)).await,
            Channel::Sms => self.gateway.send(claimed, &self.wording.sms(language, message, token)).await,
            Channel::Letter => {
                let letter = self.wording.letter(language, &claimed.recipient, message, token);
                self.folder.write(
                    claimed,
                    "pdf",
                    &letter.finish().map_err(|error| Undelivered::ForGood(format!("{error:#}")))?,
                )
            }
        }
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
