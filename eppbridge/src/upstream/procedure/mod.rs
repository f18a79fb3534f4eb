//! The commands that carry out each kind of intent.
//!
//! A procedure may be cut off at any point, and is then run again from its start. So each one first
//! asks how things stand, and sends only what is still missing. It believes what `<info>` shows,
//! and not the result code.

mod lookup;
mod security;
mod transfer;
mod write;

use std::time::Duration;

use chrono::Utc;
use matrika_epp::client::{Command, Response, objection};
use matrika_registry::upstream::comparison::{self, KnownCopy};
use matrika_registry::upstream::{
    Action, Cause, Intent, Resolution, Sighting, Stage, intent, queue,
};
use matrika_store::{RequestRecord, Store};
use matrika_value::Handle;
use secrecy::SecretString;

use super::session::{Fault, Info, Session};

/// Nobody still waits for a lookup that is this old.
const LOOKUP_LIFETIME: Duration = Duration::from_hours(1);

pub enum Progress {
    /// The intent has ended. The sighting is the contact as it was read last.
    Ended(Resolution, Option<Sighting>),
    /// The transfer waits for the losing registrar.
    Pending,
}

impl Progress {
    fn ended(resolution: impl Into<Resolution>, info: Info) -> Self {
        Self::Ended(resolution.into(), Some(info.sighting))
    }

    fn refused(cause: Cause) -> Self {
        Self::Ended(cause.into(), None)
    }
}

type Step = Result<Progress, Fault>;

pub struct Procedure<'a> {
    session: &'a mut Session,
    store: &'a Store,
    intent: &'a Intent,
    handle: &'a Handle,
    authinfo: Option<SecretString>,
    /// The local copy of the intent's contact, if there is one.
    copy: Option<KnownCopy>,
}

impl<'a> Procedure<'a> {
    pub async fn prepare(
        session: &'a mut Session,
        store: &'a Store,
        intent: &'a Intent,
    ) -> Result<Self, Fault> {
        let record = RequestRecord::new("upstream", intent.action.name(), Utc::now());
        Ok(Self {
            session,
            store,
            intent,
            handle: &intent.handle,
            authinfo: intent::read_authinfo(store, intent.id).await?,
            copy: comparison::known_copy(store, record, &intent.handle).await?,
        })
    }

    pub async fn run(mut self) -> Step {
        let intent = self.intent;
        if intent.action.is_lookup() && intent.created_at + LOOKUP_LIFETIME < Utc::now() {
            return Ok(Progress::refused(Cause::Failed));
        }
        match &intent.action {
            Action::Check => self.check().await,
            Action::Read => self.read().await,
            Action::MailAuthinfo => self.mail_authinfo().await,
            Action::Transfer => self.transfer().await,
            Action::Create { data } => self.create(data).await,
            Action::Update { old, new } => self.update(old, new).await,
            Action::Secure => self.secure().await,
            Action::Release { .. } => self.release().await,
        }
    }

    /// Reads the contact with no authinfo. On some versions of FRED, giving that would replace it.
    async fn info(&mut self) -> Result<Info, Fault> {
        self.session.info(self.handle, None).await
    }

    /// Whether an earlier try may have had its effect.
    fn was_sent(&self) -> bool {
        self.intent.stage != Stage::New
    }

    fn required_authinfo(&self) -> Result<SecretString, Fault> {
        let authinfo = self.authinfo.clone();
        authinfo.ok_or_else(|| Fault::Failed("the intent's authinfo cannot be read".into()))
    }

    /// Sends a command that changes something, after committing that it may have left.
    async fn change(&mut self, command: &Command<'_>) -> Result<Response, Fault> {
        // Only here is it known that none of the earlier tries has had its effect.
        if self.intent.has_broken_too_often() {
            return Err(Fault::Failed(
                "the registry keeps breaking off this command".into(),
            ));
        }
        if !queue::mark_sent(&self.store.database, self.intent.id).await? {
            return Err(Fault::Failed("staff have given the intent up".into()));
        }
        self.session.send(command).await
    }

    /// Whether the registry's contact is the one that we have a copy of, and ours to change.
    fn is_still_ours(&self, info: &Info) -> bool {
        match (info.sighting.sponsored(), &self.copy) {
            (Some(reading), Some(copy)) => reading.roid == copy.binding.roid,
            _ => false,
        }
    }
}

/// Turns a response that is no success into a resolution, or into a fault if it may yet succeed.
fn refusal(command: &str, response: &Response) -> Result<Resolution, Fault> {
    if response.is_temporary_failure() {
        return Err(Fault::unexpected(command, response));
    }
    Ok(Resolution::Refused(objection(response)))
}
