//! `matrika worker`: sends the outbox, calls relying parties back, carries out signed public
//! requests, updates the trusted lists and runs the periodic jobs. Any number of workers can run at
//! once.
//!
//! Each task is a step that [`Shutdown::repeat`] calls again and again. A step returns true if
//! there may be more to do, and false to pause first.

mod callback;
mod compose;
mod delivery_log;
mod folder;
mod mail;
mod metrics;
mod sms;
mod trusted_lists;
mod wording;

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use callback::CallbackSender;
use chrono::Utc;
use compose::Composer;
use delivery_log::DeliveryLog;
use folder::OutboxFolder;
use mail::{Headers, Mailer};
use matrika_daemon::{Config, Daemon, Options, Shutdown};
use matrika_maintenance::jobs::{JobRunner, inactivity};
use matrika_pdf::Document;
use matrika_registry::public_request;
use matrika_store::outbox::delivery::{ClaimedMessage, DeliveryError};
use matrika_store::outbox::{Channel, Message, backlog, delivery};
use matrika_store::{DbError, DbResult, RequestRecord, Role, Store};
use sms::SmsGateway;

/// Each channel, and its number of sending tasks. Each has its own, so that a slow mail server does
/// not hold up a one-time password.
const SENDERS: [(Channel, usize); 3] =
    [(Channel::Mail, 2), (Channel::Sms, 2), (Channel::Letter, 1)];
/// How long a task waits after it has found its queue empty.
const POLL_INTERVAL: Duration = Duration::from_millis(500);
const JOBS_INTERVAL: Duration = Duration::from_hours(1);

struct Worker {
    config: Arc<Config>,
    store: Store,
    composer: Composer,
    folder: OutboxFolder,
    mailer: Mailer,
    sms_gateway: SmsGateway,
}

pub async fn run(options: &Options) -> Result<()> {
    matrika_daemon::serve(Role::Worker, options, async |daemon| start(daemon)).await
}

/// Starts the tasks, and returns while they run.
fn start(daemon: Daemon) -> Result<()> {
    let store = daemon.store()?;
    metrics::publish(&daemon, daemon.store()?);
    let is_check_only = daemon.is_check_only();
    let Daemon {
        config, shutdown, ..
    } = daemon;

    let folder = OutboxFolder::new(&config)?;
    if is_check_only {
        folder.check_writable()?;
    }
    let mailer = Mailer::new(&config, folder.clone())?;
    let sms_gateway = SmsGateway::new(&config, folder.clone())?;

    if let Some(sender) = CallbackSender::new(&config, store.clone())? {
        shutdown.repeat("the callbacks", POLL_INTERVAL, move || {
            sender.clone().send_next()
        });
    }

    trusted_lists::start(&config, store.clone(), &shutdown)?;

    let worker = Arc::new(Worker {
        composer: Composer::new(&config)?,
        config,
        store,
        folder,
        mailer,
        sms_gateway,
    });
    for (channel, tasks) in SENDERS {
        let log = Arc::new(DeliveryLog::new(&worker.config, channel));
        for _ in 0..tasks {
            let worker = worker.clone();
            let log = log.clone();
            shutdown.repeat("the outbox", POLL_INTERVAL, move || {
                worker.clone().send_next(channel, log.clone())
            });
        }
    }

    let requests_worker = worker.clone();
    shutdown.repeat("the public requests", POLL_INTERVAL, move || {
        requests_worker.clone().carry_out_next_public_request()
    });

    let jobs_shutdown = shutdown.clone();
    shutdown.repeat("the jobs", JOBS_INTERVAL, move || {
        worker.clone().run_jobs(jobs_shutdown.clone())
    });
    Ok(())
}

impl Worker {
    /// Tries to send the next message that is due on a channel, and records the result.
    async fn send_next(self: Arc<Self>, channel: Channel, log: Arc<DeliveryLog>) -> DbResult<bool> {
        let Some(claimed) = delivery::claim(&self.store, channel, Utc::now()).await? else {
            return Ok(false);
        };
        let result = match &claimed.message {
            Some(message) => self.send(&claimed, message).await,
            None => Err(DeliveryError::Temporary(
                "it was encrypted with another keys.registry, or by a newer Matrika".into(),
            )),
        };
        log.note(claimed.id, &result);

        let now = Utc::now();
        let lifetime = self.config.outbox.message_lifetime;
        let is_last_try = claimed.next_try_after(&result, now, lifetime).is_none();
        if is_last_try {
            inactivity::note_warning_sent(&self.store.database, &claimed, now).await?;
        }
        claimed.settle(&self.store, &result, now, lifetime).await?;
        Ok(true)
    }

    async fn send(&self, claimed: &ClaimedMessage, message: &Message) -> Result<(), DeliveryError> {
        self.store.refresh().await.map_err(retry_later)?;
        claimed.check_time(
            message,
            &self.store.settings.get(),
            self.config.sign_in.sms_lifetime,
            Utc::now(),
        )?;

        let recipient = &claimed.recipient;
        let block_token = if message.is_unsolicited() {
            Some(recipient.block_token(&self.store.key))
        } else {
            None
        };
        let block_token = block_token.as_deref();
        let language = claimed.language.unwrap_or(self.config.pages.language);

        match recipient.channel {
            Channel::Mail => {
                let mail =
                    self.composer
                        .mail(claimed.language, message, claimed.queued_at, block_token);
                let headers = Headers {
                    reply: message.reply(),
                    unsubscribe_url: block_token
                        .and_then(|token| self.composer.unsubscribe_url(token)),
                };
                self.mailer.send(claimed, mail, headers).await
            }
            Channel::Sms => {
                let text = self.composer.sms(language, message, block_token);
                self.sms_gateway.send(claimed, &text).await
            }
            Channel::Letter => {
                let letter = self
                    .composer
                    .letter(language, recipient, message, block_token);
                self.queue_letter(claimed, letter).await
            }
        }
    }

    /// Stores a letter for staff to print, and puts a copy into the outbox folder if there is one.
    async fn queue_letter(
        &self,
        claimed: &ClaimedMessage,
        letter: Document,
    ) -> Result<(), DeliveryError> {
        let pdf = letter
            .finish()
            .map_err(|error| DeliveryError::Permanent(format!("{error:#}")))?;
        backlog::add_letter(&self.store, claimed.id, &pdf)
            .await
            .map_err(retry_later)?;

        if self.config.outbox.folder.is_some() {
            self.folder.write(claimed, "pdf", &pdf)?;
        }
        Ok(())
    }

    /// Carries out the next public request that a signed mail has confirmed.
    async fn carry_out_next_public_request(self: Arc<Self>) -> Result<bool> {
        let Some(code) = public_request::next_signed(&self.store.database).await? else {
            return Ok(false);
        };
        let request =
            RequestRecord::new("worker", "public-request", Utc::now()).with("code", &code);
        self.store
            .perform(request, async |tx| {
                public_request::process_signed(tx, &code).await
            })
            .await?;
        Ok(true)
    }

    /// Runs the periodic jobs. A shutdown interrupts them, which is safe at any point.
    async fn run_jobs(self: Arc<Self>, shutdown: Shutdown) -> DbResult<bool> {
        let report = &mut |action| tracing::info!("job: {action}");
        let mut jobs = JobRunner {
            store: &self.store,
            request: RequestRecord::new("worker", "jobs", Utc::now()),
            is_dry_run: false,
            report,
        };
        tokio::select! {
            result = jobs.all() => {
                result?;
                tracing::info!("the jobs are done");
            }
            () = shutdown.wait_for_shutdown() => {}
        }
        Ok(false)
    }
}

fn retry_later(error: DbError) -> DeliveryError {
    DeliveryError::Temporary(error.to_string())
}
