//! `matrika identity`: what staff do for an identity's owner, or against a misuse.

use anyhow::Result;
use matrika_identity::{factor_reset, support};
use matrika_value::Handle;

use crate::operator::Operator;
use crate::output::print_line;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Stop every sign-in, and end the sessions and tokens. Nothing is erased
    Suspend(Arguments),
    /// Let a suspended identity sign in again
    Resume(Arguments),
    /// Remove all but the password, after some days in which the owner can stop it
    ResetFactors(Arguments),
    /// Withdraw a reset that is still waiting
    CancelReset(Arguments),
    /// End the identity. Its contact stays, and its owner is mailed a new authinfo
    End(Arguments),
}

#[derive(clap::Args)]
pub struct Arguments {
    handle: Handle,
    /// Why. It goes into the contact's history, and is mailed to the owner
    #[arg(long)]
    reason: String,
}

impl Command {
    pub async fn run(self, operator: &Operator) -> Result<()> {
        let store = &operator.store;
        let request =
            |action, handle: &Handle| operator.request(action).with("handle", handle.as_str());
        let outcome = match self {
            Self::Suspend(Arguments { handle, reason }) => {
                let request = request("identity-suspend", &handle);
                store
                    .perform(request, async |tx| {
                        support::suspend(tx, &handle, &reason).await
                    })
                    .await?;
                format!("Suspended {handle}.")
            }
            Self::Resume(Arguments { handle, reason }) => {
                let request = request("identity-resume", &handle);
                store
                    .perform(request, async |tx| {
                        support::resume(tx, &handle, &reason).await
                    })
                    .await?;
                format!("Resumed {handle}.")
            }
            Self::ResetFactors(Arguments { handle, reason }) => {
                let request = request("identity-reset-factors", &handle);
                let due_at = store
                    .perform(request, async |tx| {
                        factor_reset::order(tx, &handle, &reason).await
                    })
                    .await?;
                let due_at = store.settings.get().local(due_at).format("%Y-%m-%d %H:%M");
                format!("Unless {handle} stops it, the factors are reset after {due_at}.")
            }
            Self::CancelReset(Arguments { handle, reason }) => {
                let request = request("identity-cancel-reset", &handle);
                store
                    .perform(request, async |tx| {
                        factor_reset::cancel(tx, &handle, &reason).await
                    })
                    .await?;
                format!("Cancelled the reset of {handle}.")
            }
            Self::End(Arguments { handle, reason }) => {
                let request = request("identity-end", &handle);
                store
                    .perform(request, async |tx| support::end(tx, &handle, &reason).await)
                    .await?;
                format!("Ended the identity {handle}.")
            }
        };
        print_line(&format!("{outcome} Its owner is told by e-mail."))
    }
}
