//! The summary of a person's ways of signing in, and their open sessions.

use askama::Template;
use axum::Extension;
use matrika_identity::credential::passkey::{self, StoredPasskey};
use matrika_identity::credential::{self, CredentialSummary};
use matrika_identity::factor_reset;
use matrika_identity::sign_in::portal_session::{OpenSession, Owner};
use matrika_pki::Certificate;
use matrika_value::Time;

use crate::extract::{Posted, RowForm};
use crate::reply::{self, Reply};
use crate::{Context, act};

pub const SUMMARY_PATH: &str = "/account/security";

pub async fn load_methods(ctx: &Context, owner: &Owner) -> anyhow::Result<CredentialSummary> {
    act::read(ctx, async |tx| {
        Ok(credential::methods(tx, owner.account_id).await?)
    })
    .await
}

#[derive(Template)]
#[template(path = "account/security.html")]
struct SecurityPage<'a> {
    ctx: &'a Context,
    owner: &'a Owner,
    methods: CredentialSummary,
    reset_due_at: Option<Time>,
    passkeys: Vec<StoredPasskey>,
    sessions: Vec<OpenSession>,
}

impl SecurityPage<'_> {
    fn certificate(&self) -> Option<Certificate> {
        Certificate::from_der(self.methods.certificate.as_ref()?).ok()
    }
}

pub async fn summary(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let ctx = &ctx;
    let passkeys = passkey::list(&ctx.app.store.database, owner.account_id).await?;
    let page = act::read(ctx, async |tx| {
        Ok(SecurityPage {
            ctx,
            owner: &owner,
            methods: credential::methods(tx, owner.account_id).await?,
            reset_due_at: factor_reset::due_at(tx, owner.account_id).await?,
            passkeys,
            sessions: owner.sessions(tx).await?,
        })
    })
    .await?;
    ctx.show("security-title", &page)
}

pub async fn end_session(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    Posted(row): Posted<RowForm>,
) -> Reply {
    act::submit_once(&ctx, async |tx| {
        Ok(owner.end_session(tx, Some(row.id)).await?)
    })
    .await?;
    reply::done(SUMMARY_PATH, "saved")
}

pub async fn end_other_sessions(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    act::submit_once(&ctx, async |tx| Ok(owner.end_session(tx, None).await?)).await?;
    reply::done(SUMMARY_PATH, "saved")
}

pub async fn stop_reset(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    if act::submit_once(&ctx, async |tx| factor_reset::stop(tx, &owner.handle).await).await? {
        return reply::done(SUMMARY_PATH, "reset-stopped");
    }
    summary(ctx, Extension(owner)).await
}
