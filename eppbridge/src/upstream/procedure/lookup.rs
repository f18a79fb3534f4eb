//! The procedures that change no contact.

use matrika_epp::client::{Command, code};
use matrika_epp::dialect::Dialect;
use matrika_registry::upstream::{Cause, Objection, Resolution, Sighting};

use super::{Procedure, Progress, Step, refusal};

impl Procedure<'_> {
    pub(super) async fn check(&mut self) -> Step {
        if !self.session.peer.can_name(self.handle) {
            return Ok(Progress::refused(Cause::HandleLength));
        }
        let response = self.session.send(&Command::Check(self.handle)).await?;
        let resolution = match response.is_available {
            Some(true) => Resolution::Done,
            Some(false) => Resolution::Refused(Objection {
                detail: response.message,
                ..Cause::Taken.into()
            }),
            None => refusal("check", &response)?,
        };
        Ok(Progress::Ended(resolution, None))
    }

    pub(super) async fn read(&mut self) -> Step {
        let info = self
            .session
            .info(self.handle, self.authinfo.as_ref())
            .await?;
        Ok(match info.sighting {
            Sighting::Seen(_) => Progress::ended(Resolution::Done, info),
            Sighting::Missing => Progress::ended(Cause::NotFound, info),
            // A stranger's wrong guess says nothing about the copy, so the sighting is dropped.
            Sighting::Hidden if info.is_authinfo_wrong => Progress::refused(Cause::WrongAuthinfo),
            Sighting::Hidden => Progress::refused(Cause::NeedsAuthinfo),
        })
    }

    pub(super) async fn mail_authinfo(&mut self) -> Step {
        let info = self.info().await?;
        if matches!(info.sighting, Sighting::Missing) {
            return Ok(Progress::ended(Cause::NotFound, info));
        }
        if info.sighting.sponsored().is_some() {
            return Ok(Progress::ended(Resolution::AlreadySponsored, info));
        }
        if self.session.peer.dialect == Dialect::Ietf {
            return Ok(Progress::refused(Cause::NeedsAuthinfo));
        }

        // Nothing shows whether a mail has gone, so after a lost answer a second one may.
        let response = self.change(&Command::SendAuthinfo(self.handle)).await?;
        let resolution = match response.code {
            _ if response.is_success() => Resolution::Done,
            code::COMMAND_FAILED => Cause::NoEmail.into(),
            _ => refusal("sendAuthInfo", &response)?,
        };
        Ok(Progress::Ended(resolution, None))
    }
}
