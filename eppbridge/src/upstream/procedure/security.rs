//! Keeps a contact from being moved away, and lets it go again.

use matrika_epp::client::Command;
use matrika_epp::dialect::Dialect;
use matrika_registry::upstream::{Cause, Resolution};

use super::{Procedure, Progress, Step, refusal};
use crate::upstream::session::{Fault, Info};

const TRANSFER_LOCK: &str = "clientTransferProhibited";
/// The former registrar may have left this on the contact.
const UPDATE_LOCK: &str = "clientUpdateProhibited";

impl Procedure<'_> {
    /// Replaces the authinfo, since some registries let the old one live on after a transfer.
    pub(super) async fn secure(&mut self) -> Step {
        let info = self.info().await?;
        if !self.is_still_ours(&info) {
            return Ok(Progress::ended(Cause::Lost, info));
        }
        let resolution = self.set_authinfo(&info, &[UPDATE_LOCK]).await?;

        // Where a registrar can set no status, an authinfo that nobody knows must do.
        if self.session.peer.dialect == Dialect::Ietf && !has_status(&info, TRANSFER_LOCK) {
            let response = self
                .change(&Command::AddStatus(self.handle, TRANSFER_LOCK))
                .await?;
            if response.is_temporary_failure() {
                return Err(Fault::unexpected("a new status", &response));
            }
        }
        Ok(Progress::ended(resolution, self.info().await?))
    }

    pub(super) async fn release(&mut self) -> Step {
        let info = self.info().await?;
        if !self.is_still_ours(&info) {
            return Ok(Progress::ended(Cause::Lost, info));
        }
        let resolution = self
            .set_authinfo(&info, &[UPDATE_LOCK, TRANSFER_LOCK])
            .await?;
        Ok(Progress::ended(resolution, self.info().await?))
    }

    /// Removes those of `statuses` that the contact has, and sets the intent's authinfo. No registry
    /// need show an authinfo, so another try sets the same one again.
    async fn set_authinfo(&mut self, info: &Info, statuses: &[&str]) -> Result<Resolution, Fault> {
        let authinfo = self.required_authinfo()?;
        let held = statuses.iter().filter(|status| has_status(info, status));
        let mut commands: Vec<_> = held
            .map(|status| Command::RemoveStatus(self.handle, status))
            .collect();
        commands.push(Command::SetAuthinfo(self.handle, &authinfo));

        for command in &commands {
            let response = self.change(command).await?;
            if !response.is_success() {
                return refusal("update", &response);
            }
        }
        Ok(Resolution::Done)
    }
}

fn has_status(info: &Info, status: &str) -> bool {
    let mut statuses = info.contact.iter().flat_map(|contact| &contact.statuses);
    statuses.any(|held| held == status)
}
