//! Moves a contact to our account.

use std::time::Duration;

use chrono::Utc;
use matrika_epp::client::{Command, Response, TransferStatus, code};
use matrika_epp::dialect::Dialect;
use matrika_registry::upstream::{Cause, Resolution, Sighting, Stage, binding};
use secrecy::SecretString;

use super::{Procedure, Progress, Step, refusal};
use crate::upstream::session::Fault;

/// No registry leaves a transfer undecided for this long.
const MAX_PENDING_TIME: Duration = Duration::from_hours(30 * 24);

/// What the registry says of our request for a transfer.
#[derive(PartialEq)]
enum RequestState {
    Pending,
    /// It has been decided, or has never arrived.
    NotPending,
    Unknown,
}

impl Procedure<'_> {
    pub(super) async fn transfer(&mut self) -> Step {
        let authinfo = self.required_authinfo()?;
        // The query comes first, so that an approval between the two answers is not missed.
        let mut request = RequestState::Unknown;
        if self.was_sent() && self.session.peer.dialect == Dialect::Ietf {
            request = self.query(&authinfo).await?;
        }

        let info = self.info().await?;
        if matches!(info.sighting, Sighting::Missing) {
            return Ok(Progress::ended(Cause::NotFound, info));
        }
        // Another contact with an identity's handle could get no copy here, so it must not move.
        if let Sighting::Seen(reading) = &info.sighting
            && let Some(roid) = binding::lost_roid(&self.store.database, self.handle).await?
            && roid != reading.roid
        {
            return Ok(Progress::refused(Cause::Identified));
        }
        if info.sighting.sponsored().is_some() {
            // Only a contact that this intent has moved shows that its authinfo was right.
            let resolution = if self.was_sent() {
                Resolution::Done
            } else {
                Resolution::AlreadySponsored
            };
            return Ok(Progress::ended(resolution, info));
        }

        let is_overdue = self.intent.created_at + MAX_PENDING_TIME < Utc::now();
        match (request, self.intent.stage) {
            (RequestState::Pending, _) => Ok(Progress::Pending),
            (RequestState::Unknown, Stage::Pending) if !is_overdue => Ok(Progress::Pending),
            (_, Stage::Pending) => Ok(Progress::refused(Cause::Rejected)),
            _ => self.request_transfer(&authinfo).await,
        }
    }

    async fn query(&mut self, authinfo: &SecretString) -> Result<RequestState, Fault> {
        let query = Command::TransferQuery(self.handle, authinfo);
        let response = self.session.send(&query).await?;
        let login = &self.session.dialer.login;
        Ok(match (&response.transfer, response.code) {
            (Some(transfer), _) => {
                let is_ours = transfer.requested_by.as_ref().is_none_or(|id| id == login);
                if transfer.is_pending() && is_ours {
                    RequestState::Pending
                } else {
                    RequestState::NotPending
                }
            }
            (
                None,
                code::NOT_PENDING_TRANSFER | code::AUTHORIZATION_ERROR | code::WRONG_AUTHINFO,
            ) => RequestState::NotPending,
            (None, _) => RequestState::Unknown,
        })
    }

    async fn request_transfer(&mut self, authinfo: &SecretString) -> Step {
        let response = self
            .change(&Command::Transfer(self.handle, authinfo))
            .await?;
        // An earlier try that was held up on its way may have got there first.
        if response.is_success() || self.was_sent() {
            let info = self.info().await?;
            if info.sighting.sponsored().is_some() {
                return Ok(Progress::ended(Resolution::Done, info));
            }
        }
        self.judge_unmoved(&response)
    }

    /// Says what a response means, given that the contact has not moved.
    fn judge_unmoved(&self, response: &Response) -> Step {
        let is_ours_pending = response.code == code::PENDING_TRANSFER && self.was_sent();
        if !response.is_success() && !is_ours_pending {
            return Ok(Progress::Ended(refusal("transfer", response)?, None));
        }
        if response
            .transfer
            .as_ref()
            .is_some_and(TransferStatus::has_failed)
        {
            return Ok(Progress::refused(Cause::Rejected));
        }
        match self.session.peer.dialect {
            Dialect::Ietf => Ok(Progress::Pending),
            Dialect::Fred => Err(Fault::Failed(
                "the registry has accepted the transfer, and shows another sponsor".into(),
            )),
        }
    }
}
