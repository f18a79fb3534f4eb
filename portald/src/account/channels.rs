//! Changes an e-mail address or a phone number. The person proposes a new value, and then confirms
//! it with the code that was sent there.

use askama::Template;
use axum::Extension;
use matrika_identity::channel::{self, ChannelKind, ChannelStatus};
use matrika_identity::sign_in::portal_session::Owner;
use matrika_identity::{account, credential};
use matrika_registry::contact;
use matrika_store::Failure;
use matrika_value::field;
use serde::Deserialize;

use super::copy::{self, CopyState};
use crate::extract::{Posted, Segment};
use crate::reply::{self, Reply};
use crate::{Context, act};

#[derive(Template)]
#[template(path = "account/channel.html")]
struct ChannelPage<'a> {
    ctx: &'a Context,
    kind: ChannelKind,
    current: Option<String>,
    status: ChannelStatus,
    copy: CopyState,
}

impl ChannelPage<'_> {
    fn code_sent(&self, proposed: &str) -> String {
        let minutes = channel::CODE_MINUTES.to_string();
        self.ctx.t().with_each(
            "channel-proposed",
            [("value", proposed), ("minutes", &minutes)],
        )
    }

    /// Returns the present value, if it came from another registry and needs confirming.
    fn unproved_value(&self) -> Option<&str> {
        let current = self.current.as_deref().map(field::main_email);
        current.filter(|_| self.copy.unproved.contains(&self.kind))
    }

    fn may_change(&self) -> bool {
        self.kind == ChannelKind::OtpPhone || !self.copy.is_edited_elsewhere()
    }

    fn summary_path(&self) -> &'static str {
        summary_path(self.kind)
    }
}

/// Returns the page that lists this channel.
fn summary_path(kind: ChannelKind) -> &'static str {
    match kind {
        ChannelKind::Email | ChannelKind::Phone => "/account/contact",
        ChannelKind::OtpPhone => "/account/security",
    }
}

pub async fn page(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    Segment(kind): Segment<ChannelKind>,
) -> Reply {
    let ctx = &ctx;
    let page = act::read(ctx, async |tx| {
        let data = contact::read(tx, &owner.handle)
            .await
            .map_err(Failure::widen)?
            .data;
        let current = match kind {
            ChannelKind::Email => Some(data.email),
            ChannelKind::Phone => data.phone,
            ChannelKind::OtpPhone => credential::methods(tx, owner.account_id).await?.otp_phone,
        };
        let status = channel::status(tx, owner.account_id, kind).await?;
        Ok(ChannelPage {
            ctx,
            kind,
            current,
            status,
            copy: CopyState::read(tx, &owner).await?,
        })
    })
    .await?;
    ctx.show(&format!("channel-{kind}-title"), &page)
}

pub async fn propose(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    Segment(kind): Segment<ChannelKind>,
) -> Reply {
    let input = ctx.submitted.values.text(kind.into());
    if act::submit_once(&ctx, async |tx| {
        channel::propose(tx, &owner.handle, kind, input).await
    })
    .await?
    {
        return reply::done(&format!("/account/channels/{kind}"), "code-sent");
    }
    page(ctx, Extension(owner), Segment(kind)).await
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct CodeForm {
    code: String,
}

pub async fn confirm(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    Segment(kind): Segment<ChannelKind>,
    Posted(form): Posted<CodeForm>,
) -> Reply {
    let mut changes_contact = false;
    let is_done = act::submit_once(&ctx, async |tx| {
        changes_contact = channel::confirm(tx, &owner.handle, kind, &form.code).await?;
        Ok(())
    })
    .await?;
    if !is_done {
        return page(ctx, Extension(owner), Segment(kind)).await;
    }

    if changes_contact && let Some(detour) = copy::hold_until_changed(&ctx, &owner).await? {
        return Ok(detour);
    }
    let is_shared = kind == ChannelKind::Email && is_email_shared(&ctx, &owner).await?;
    reply::done(
        summary_path(kind),
        if is_shared { "shared-email" } else { "saved" },
    )
}

/// Whether another identity has the owner's e-mail address, which then signs in to neither.
async fn is_email_shared(ctx: &Context, owner: &Owner) -> anyhow::Result<bool> {
    let data = super::contact::load(ctx, owner).await?.data;
    act::read(ctx, async |tx| {
        Ok(account::handles_with_email(tx.db, data.main_email())
            .await?
            .len()
            > 1)
    })
    .await
}
