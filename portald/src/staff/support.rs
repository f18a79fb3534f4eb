//! What staff do for an identity's owner, or against its misuse.

use askama::Template;
use axum::Extension;
use matrika_identity::identification::takeover;
use matrika_identity::{factor_reset, support};
use matrika_registry::contact::Contact;
use serde::Deserialize;

use super::{Subject, contacts, url_for};
use crate::extract::{Posted, Query};
use crate::reply::{self, Reply};
use crate::{Context, act};

/// An act that needs a reason. Its name is its path, and is part of the ids of its messages.
#[derive(Clone, Copy, PartialEq, strum::Display)]
#[strum(serialize_all = "kebab-case")]
pub enum Help {
    Suspend,
    Resume,
    ResetFactors,
    CancelReset,
    End,
}

#[derive(Template)]
#[template(path = "staff/help.html")]
struct HelpPage<'a> {
    ctx: &'a Context,
    help: Help,
    contact: Contact,
}

impl HelpPage<'_> {
    fn explanation(&self) -> String {
        let reset_due_at = self.ctx.now + self.ctx.settings().identification.reset_delay;
        self.ctx.t().with(
            &format!("staff-{}", self.help),
            self.ctx.time(&reset_due_at),
        )
    }
}

pub async fn page(
    ctx: Context,
    Extension(help): Extension<Help>,
    Query(subject): Query<Subject>,
) -> Reply {
    let contact = contacts::load(&ctx, &subject).await?;
    ctx.show(
        &format!("staff-{help}-title"),
        &HelpPage {
            ctx: &ctx,
            help,
            contact,
        },
    )
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct HelpForm {
    reason: String,
}

pub async fn submit(
    ctx: Context,
    Extension(help): Extension<Help>,
    Query(subject): Query<Subject>,
    Posted(form): Posted<HelpForm>,
) -> Reply {
    let handle = subject.handle();
    let reason = &form.reason;
    let is_done = act::submit_once(&ctx, async |tx| match help {
        Help::Suspend => support::suspend(tx, &handle, reason).await,
        Help::Resume => support::resume(tx, &handle, reason).await,
        Help::ResetFactors => factor_reset::order(tx, &handle, reason).await.map(drop),
        Help::CancelReset => factor_reset::cancel(tx, &handle, reason).await,
        Help::End => support::end(tx, &handle, reason).await,
    })
    .await?;

    if is_done {
        return reply::done(&url_for("/contact", handle), "owner-told");
    }
    page(ctx, Extension(help), Query(subject)).await
}

pub async fn give_back_page(ctx: Context, Query(subject): Query<Subject>) -> Reply {
    let id = if ctx.is_beside() {
        "staff-release"
    } else {
        "staff-give-back"
    };
    ctx.confirm(id, &url_for("/contact", subject.of))
}

/// Returns a contact that was taken over, and is no identity, to its former registrar.
pub async fn give_back(ctx: Context, Query(subject): Query<Subject>) -> Reply {
    let handle = subject.handle();
    if act::submit_once(&ctx, async |tx| takeover::give_back(tx, &handle).await).await? {
        let outcome = if ctx.is_beside() {
            "releasing"
        } else {
            "given-back"
        };
        return reply::done(&url_for("/contact", handle), outcome);
    }
    give_back_page(ctx, Query(subject)).await
}
