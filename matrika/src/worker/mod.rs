//! `matrika worker`: sends the outbox, calls sites back, carries out signed requests and runs the jobs. Any number can run at once.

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
use matrika_daemon::{Config, Daemon, Options, Shutdown};
use matrika_maintenance::inactivity;
use matrika_maintenance::jobs::Run;
use matrika_registry::public_request;
use matrika_store::outbox::delivery::{Claimed, DeliveryError};
use matrika_store::outbox::{Channel, Message, backlog, delivery};
use matrika_store::{DbResult, RequestRecord, Role, Store};
use sms::Gateway;
use wording::Wording;

/// Each has its own senders, so that a slow mail server does not hold up a one-time password.
const SENDERS: [Channel; 5] = [
    Channel::Mail,
    Channel::Mail,
    Channel::Sms,
    Channel::Sms,
    Channel::Letter,
];
const OUTBOX_PAUSE: Duration = Duration::from_millis(500);
const JOBS_PAUSE: Duration = Duration::from_hours(1);

struct Worker {
    config: Arc<Config>,
    store: Store,
    wording: Wording,
    folder: Folder,
    mailer: Mailer,
    gateway: Gateway,
}

pub async fn run(options: &Options) -> Result<()> {
    matrika_daemon::serve(
        Role::Worker,
        options,
        async |Daemon {
                   config,
                   database,
                   shutdown,
                   ..
               }| {
            let (store, folder) = (config.open_store(database.clone())?, Folder::new(&config)?);
            let (mailer, gateway) = (
                Mailer::new(&config, folder.clone())?,
                Gateway::new(&config, folder.clone())?,
            );
            if let Some(caller) = Caller::new(&config, database)? {
                shutdown.repeat("the callbacks", OUTBOX_PAUSE, move || {
                    caller.clone().call_one()
                });
            }
            let worker = Arc::new(Worker {
                wording: Wording::new(&config)?,
                config,
                store,
                folder,
                mailer,
                gateway,
            });
            for (channel, worker) in SENDERS.map(|channel| (channel, worker.clone())) {
                shutdown.repeat("the outbox", OUTBOX_PAUSE, move || {
                    worker.clone().send_one(channel)
                });
            }
            let (clerk, stop) = (worker.clone(), shutdown.clone());
            shutdown.repeat("the public requests", OUTBOX_PAUSE, move || {
                clerk.clone().settle_request()
            });
            shutdown.repeat("the jobs", JOBS_PAUSE, move || {
                worker.clone().run_jobs(stop.clone())
            });
            Ok(())
        },
    )
    .await
}

impl Worker {
    async fn send_one(self: Arc<Self>, channel: Channel) -> DbResult<bool> {
        let Some(claimed) = delivery::claim(&self.store, channel, Utc::now()).await? else {
            return Ok(false);
        };
        let result = match &claimed.message {
            Some(message) => self.send(&claimed, message).await,
            None => Err(DeliveryError::Temporary(
                "it was encrypted with another keys.registry, or by a newer Matrika".into(),
            )),
        };
        if let Err(error @ (DeliveryError::Temporary(_) | DeliveryError::Permanent(_))) = &result {
            tracing::warn!(message_id = claimed.id, %error, "a message was not delivered");
        }
        let now = Utc::now();
        let lifetime = self.config.outbox.message_lifetime;
        if claimed.next_try_after(&result, now, lifetime).is_none() {
            inactivity::note_warning_sent(&self.store.database, &claimed, now).await?;
        }
        claimed.settle(&self.store, &result, now, lifetime).await?;
        Ok(true)
    }

    async fn send(&self, claimed: &Claimed, message: &Message) -> Result<(), DeliveryError> {
        let later = |error: matrika_store::DbError| DeliveryError::Temporary(error.to_string());
        self.store.refresh().await.map_err(later)?;
        claimed.check_time(
            message,
            &self.store.settings.get(),
            self.config.sign_in.sms_lifetime,
            Utc::now(),
        )?;
        let token = message
            .is_unsolicited()
            .then(|| claimed.recipient.block_token(&self.store.key));
        let (token, language) = (
            token.as_deref(),
            claimed.language.unwrap_or(self.config.pages.language),
        );
        match claimed.recipient.channel {
            Channel::Mail => {
                self.mailer
                    .send(claimed, self.wording.mail(message, token))
                    .await
            }
            Channel::Sms => {
                self.gateway
                    .send(claimed, &self.wording.sms(language, message, token))
                    .await
            }
            Channel::Letter => {
                let letter = self
                    .wording
                    .letter(language, &claimed.recipient, message, token);
                let pdf = letter
                    .finish()
                    .map_err(|error| DeliveryError::Permanent(format!("{error:#}")))?;
                backlog::add_letter(&self.store, claimed.id, &pdf)
                    .await
                    .map_err(later)?;
                if self.config.outbox.folder.is_some() {
                    self.folder.write(claimed, "pdf", &pdf)
                } else {
                    Ok(())
                }
            }
        }
    }

    async fn settle_request(self: Arc<Self>) -> Result<bool> {
        let Some(signed) = public_request::next_signed(&self.store.database).await? else {
            return Ok(false);
        };
        let request =
            RequestRecord::new("worker", "public-request", Utc::now()).with("code", &signed);
        Ok(self
            .store
            .perform(request, async |tx| {
                public_request::settle_signed(tx, &signed).await
            })
            .await
            .map(|()| true)?)
    }

    /// They can be cut short at any point.
    async fn run_jobs(self: Arc<Self>, shutdown: Shutdown) -> DbResult<bool> {
        let report = &mut |action| tracing::info!("job: {action}");
        let mut run = Run {
            store: &self.store,
            request: RequestRecord::new("worker", "jobs", Utc::now()),
            is_dry: false,
            report,
        };
        tokio::select! {
            result = run.all() => result.inspect(|()| tracing::info!("the jobs are done")).map(|()| false),
            () = shutdown.begun() => Ok(false),
        }
    }
}
