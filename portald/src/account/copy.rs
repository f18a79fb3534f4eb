//! What the account pages do differently for a contact that is a copy of another registry's.

use anyhow::Result;
use chrono::TimeDelta;
use matrika_identity::channel::{self, ChannelKind};
use matrika_identity::sign_in::portal_session::Owner;
use matrika_identity::{IdentityOutcome, account, owner};
use matrika_registry::upstream::intent::Selector;
use matrika_registry::upstream::{Binding, Resolution, binding, difference};
use matrika_store::Transaction;
use matrika_value::Problem;
use secrecy::SecretString;

use crate::reply::{Response, see_other};
use crate::{Context, act, upstream};

/// The page that follows the latest change on its way to the registry.
const STATUS_PATH: &str = "/account/contact/status";

/// How long a refused change is offered for correction.
const REFUSAL_SHOWN_FOR: TimeDelta = TimeDelta::days(7);

/// How a contact stands with the other registry. Without one, this is the default.
#[derive(Default)]
pub struct CopyState {
    pub binding: Option<Binding>,
    pub unproved: Vec<ChannelKind>,
    pub is_unreadable: bool,
    pub may_be_taken_back: bool,
    pub has_waiting_change: bool,
    pub has_refused_change: bool,
}

impl CopyState {
    pub async fn read(tx: &mut Transaction<'_>, owner: &Owner) -> IdentityOutcome<Self> {
        if tx.settings.upstream.is_none() {
            return Ok(Self::default());
        }
        let (contact, account_id) = account::lock(tx, &owner.handle).await?;
        let change = Selector::LastUpdate(&owner.handle).find(tx.db).await?;
        let is_recent = |at| tx.now - at < REFUSAL_SHOWN_FOR;
        let has_refused_change = change.as_ref().is_some_and(|intent| {
            matches!(intent.resolution, Some(Resolution::Refused(_)))
                && is_recent(intent.created_at)
        });
        let binding = binding::find(tx, contact.id).await?;
        Ok(Self {
            may_be_taken_back: binding
                .as_ref()
                .is_some_and(|binding| binding.may_be_taken_back(tx.settings)),
            binding,
            unproved: channel::unproved(tx, account_id).await?,
            is_unreadable: difference::is_unreadable(tx, &contact.name.handle).await?,
            has_waiting_change: change.is_some_and(|intent| intent.resolution.is_none()),
            has_refused_change,
        })
    }

    pub async fn load(ctx: &Context, owner: &Owner) -> Result<Self> {
        if !ctx.is_beside() {
            return Ok(Self::default());
        }
        act::read(ctx, async |tx| Self::read(tx, owner).await).await
    }

    fn active_binding(&self) -> Option<&Binding> {
        self.binding
            .as_ref()
            .filter(|binding| binding.loss.is_none())
    }

    /// Whether only the contact's own registrar can change it.
    pub fn is_edited_elsewhere(&self) -> bool {
        self.active_binding()
            .is_some_and(|binding| !binding.is_sponsored)
    }

    /// Whether the other registry has the contact, under our account.
    pub fn is_sponsored(&self) -> bool {
        self.active_binding()
            .is_some_and(|binding| binding.is_sponsored)
    }

    pub fn is_lost(&self) -> bool {
        self.binding.is_some() && self.active_binding().is_none()
    }
}

/// Waits for the registry to take the change that the form's operation has accepted, if the contact
/// is a copy. Unless it does, returns the redirect to the page that waits or shows the refusal.
pub async fn hold_until_changed(ctx: &Context, owner: &Owner) -> Result<Option<Response>> {
    if CopyState::load(ctx, owner)
        .await?
        .active_binding()
        .is_none()
    {
        return Ok(None);
    }
    let intent = upstream::wait_for_own(ctx, Selector::LastUpdate(&owner.handle)).await?;
    let is_done = intent.resolution == Some(Resolution::Done);
    Ok((!is_done).then(|| see_other(STATUS_PATH)))
}

/// Has the contact read from the registry again. Returns the outcome to report, or `None` if the
/// form has an error.
pub async fn refresh(ctx: &Context, owner: &Owner) -> Result<Option<&'static str>> {
    let authinfo = ctx
        .submitted
        .values
        .non_blank("authinfo")
        .map(SecretString::from);
    let is_stored = act::submit_once(ctx, async |tx| {
        owner::reread_contact(tx, &owner.handle, authinfo.as_ref()).await
    })
    .await?;
    if !is_stored {
        return Ok(None);
    }

    let intent = upstream::wait_for_own(ctx, Selector::LastRead(&owner.handle)).await?;
    Ok(match intent.resolution {
        None => Some("refresh-later"),
        Some(Resolution::Refused(objection)) => {
            // If the contact is lost, the page says that instead.
            if !CopyState::load(ctx, owner).await?.is_lost() {
                upstream::add_objection(ctx, &objection.without_field(), "");
            }
            None
        }
        Some(_) => Some("refreshed"),
    })
}

/// Has a contact that has moved away transferred back. Returns what [`refresh`] does.
pub async fn take_back(ctx: &Context, owner: &Owner) -> Result<Option<&'static str>> {
    let authinfo = ctx.submitted.values.text("authinfo").trim();
    if authinfo.is_empty() {
        ctx.add_error("authinfo", ctx.t().problem(Problem::Missing));
    }
    let token = upstream::new_token(ctx);
    let is_stored = act::submit_once(ctx, async |tx| {
        owner::take_contact_back(tx, &token, &owner.handle, &authinfo.into()).await
    })
    .await?;
    if !is_stored {
        return Ok(None);
    }

    let intent = upstream::wait_for_own(ctx, Selector::Token(&token)).await?;
    Ok(match intent.resolution {
        None => Some("take-back-later"),
        Some(Resolution::Refused(objection)) => {
            upstream::add_objection(ctx, &objection.without_field(), "");
            None
        }
        Some(_) => Some("taken-back"),
    })
}
