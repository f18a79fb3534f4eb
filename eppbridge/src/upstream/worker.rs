//! Keeps one session open, and gives it one piece of work after another.

use std::sync::Arc;
use std::time::{Duration, Instant};

use chrono::Utc;
use matrika_registry::upstream::queue::{self, Delay};
use matrika_registry::upstream::{self, Cause, Intent, Objection, Resolution};
use matrika_store::RequestRecord;
use matrika_store::outage::log_failed_request;
use tokio::time::sleep;

use super::dialer::Dialer;
use super::link::{Link, SessionState};
use super::procedure::{Procedure, Progress};
use super::session::{Fault, Session};
use super::upkeep::Upkeep;

/// How often an idle session looks for work.
const IDLE_PAUSE: Duration = Duration::from_millis(100);
const DATABASE_PAUSE: Duration = Duration::from_secs(1);
const FIRST_BACKOFF: Duration = Duration::from_millis(250);
const MAX_BACKOFF: Duration = Duration::from_secs(30);
/// Registries lock an account after too many refused logins.
const REFUSED_LOGIN_BACKOFF: Duration = Duration::from_mins(10);

pub struct Worker {
    pub number: usize,
    pub dialer: Arc<Dialer>,
    pub link: Arc<Link>,
    pub upkeep: Arc<Upkeep>,
}

impl Worker {
    /// Opens one session after another, with a longer pause after each that has been of no use.
    pub async fn run(self) {
        let ending = &self.link.ending;
        let mut backoff = FIRST_BACKOFF;
        loop {
            let opening = Session::open(self.dialer.clone());
            let fault = match ending.run_until_cancelled(opening).await {
                None => return,
                Some(Err(fault)) => fault,
                Some(Ok(mut session)) => {
                    let Err(fault) = self.serve(&mut session, &mut backoff).await else {
                        self.link.set_state(self.number, SessionState::Connecting);
                        return session.close().await;
                    };
                    fault
                }
            };

            let state = SessionState::Failed(fault.to_string());
            if self.link.set_state(self.number, state) {
                tracing::warn!(session = self.number, error = %fault, "no session with the registry");
            }
            let pause = match fault {
                Fault::LoginRefused(_) => REFUSED_LOGIN_BACKOFF,
                _ => backoff,
            };
            ending.run_until_cancelled(sleep(pause)).await;
            backoff = MAX_BACKOFF.min(2 * backoff);
        }
    }

    /// Works until the link ends, or the session breaks.
    async fn serve(&self, session: &mut Session, backoff: &mut Duration) -> Result<(), Fault> {
        tracing::info!(session = self.number, "logged in to the registry");
        self.link.set_state(self.number, SessionState::LoggedIn);
        self.link.note_answer();

        let opened_at = Instant::now();
        while !self.link.ending.is_cancelled() {
            let pause = match self.step(session).await {
                Ok(true) => {
                    self.link.note_answer();
                    *backoff = FIRST_BACKOFF;
                    continue;
                }
                Ok(false) => IDLE_PAUSE,
                Err(fault @ (Fault::Broken(_) | Fault::LoginRefused(_))) => return Err(fault),
                Err(fault) => {
                    log_failed_request("cannot work for the registry's link", &fault);
                    DATABASE_PAUSE
                }
            };
            if opened_at.elapsed() > *backoff {
                *backoff = FIRST_BACKOFF;
            }
            tokio::select! {
                () = sleep(pause) => {}
                fault = session.closed() => return Err(fault),
            }
        }
        Ok(())
    }

    /// Does the most urgent piece of work, and returns whether there was any.
    async fn step(&self, session: &mut Session) -> Result<bool, Fault> {
        let link = &self.link;
        let choosing = link.choosing.lock().await;
        if let Some(intent) = queue::next(&link.store.database, &link.busy_keys()).await? {
            let _claim = link.claim(&intent.handle);
            drop(choosing);
            self.try_intent(session, &intent).await?;
            return Ok(true);
        }
        drop(choosing);

        if link.does_upkeep(self.number) && self.upkeep.step(session, link).await? {
            return Ok(true);
        }
        if session.idle_time() > self.dialer.config.keep_alive {
            session.keep_alive().await?;
            return Ok(true);
        }
        Ok(false)
    }

    /// Tries an intent once, and records the result.
    async fn try_intent(&self, session: &mut Session, intent: &Intent) -> Result<(), Fault> {
        let database = &self.link.store.database;
        let Err(fault) = self.advance(session, intent).await else {
            return Ok(());
        };

        let is_hopeless = intent.has_failed_too_often() || intent.has_broken_too_often();
        match &fault {
            Fault::Failed(detail) if is_hopeless => {
                let objection = Objection {
                    detail: detail.clone(),
                    ..Cause::Failed.into()
                };
                self.resolve(intent, Resolution::Refused(objection), None)
                    .await
            }
            Fault::Failed(detail) => {
                tracing::warn!(intent = intent.id, error = detail, "an intent must wait");
                Ok(queue::postpone(database, intent, &Delay::Failure(detail.clone())).await?)
            }
            _ => {
                queue::postpone(database, intent, &Delay::NoAnswer(fault.to_string())).await?;
                Err(fault)
            }
        }
    }

    async fn advance(&self, session: &mut Session, intent: &Intent) -> Result<(), Fault> {
        let store = &self.link.store;
        let procedure = Procedure::prepare(session, store, intent).await?;
        match procedure.run().await? {
            Progress::Ended(resolution, sighting) => {
                self.resolve(intent, resolution, sighting.as_ref()).await
            }
            Progress::Pending => {
                // A transfer may be pending for days, and is asked about ever less often.
                let age = (Utc::now() - intent.created_at)
                    .to_std()
                    .unwrap_or_default();
                let wait = self.dialer.config.poll_interval.max(age / 50);
                Ok(queue::postpone(&store.database, intent, &Delay::Pending(wait)).await?)
            }
        }
    }

    async fn resolve(
        &self,
        intent: &Intent,
        resolution: Resolution,
        sighting: Option<&upstream::Sighting>,
    ) -> Result<(), Fault> {
        let mut record = RequestRecord::new("upstream", intent.action.name(), Utc::now())
            .with("intent", &intent.id.to_string());
        // The history shows the change as that of the person who asked for it.
        record.actor = intent.actor.clone();
        record.language = intent.language.as_ref().and_then(|code| code.parse().ok());
        record = match &resolution {
            Resolution::Refused(objection) => record.with_result(&objection.cause.to_string()),
            _ => record.with("handle", intent.handle.as_str()),
        };

        let store = &self.link.store;
        let resolved = store.perform(record, async |tx| {
            upstream::resolve(tx, intent, resolution, sighting).await
        });
        Ok(resolved.await?)
    }
}
