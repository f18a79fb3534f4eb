//! The account's first page, and the export of all its data.

use askama::Template;
use axum::Extension;
use matrika_identity::credential::{self, CredentialSummary};
use matrika_identity::factor_reset;
use matrika_identity::owner::{self, LinkedDomain};
use matrika_identity::sign_in::portal_session::Owner;
use matrika_registry::contact::{self, ContactState};
use matrika_store::Failure;
use matrika_value::Time;

use super::copy::CopyState;
use crate::public::whois;
use crate::reply::{self, Reply};
use crate::view::{Paged, Pager};
use crate::{Context, act};

const DOMAINS_PER_PAGE: u32 = 25;

#[derive(Template)]
#[template(path = "account/overview.html")]
struct OverviewPage<'a> {
    ctx: &'a Context,
    owner: &'a Owner,
    state: ContactState,
    methods: CredentialSummary,
    reset_due_at: Option<Time>,
    copy: CopyState,
    domains: Paged<'a, LinkedDomain>,
}

pub async fn page(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let ctx = &ctx;
    let pager = Pager::new(ctx, DOMAINS_PER_PAGE);
    let page = act::read(ctx, async |tx| {
        let contact = contact::read(tx, &owner.handle)
            .await
            .map_err(Failure::widen)?;
        let domains = owner::domains(
            tx,
            contact.header.id,
            pager.skip.into(),
            pager.limit().into(),
        )
        .await?;
        Ok(OverviewPage {
            ctx,
            owner: &owner,
            state: contact.state,
            methods: credential::methods(tx, owner.account_id).await?,
            reset_due_at: factor_reset::due_at(tx, owner.account_id).await?,
            copy: CopyState::read(tx, &owner).await?,
            domains: pager.page(domains),
        })
    })
    .await?;

    // The domains link to whois, and someone who has signed in need not show that they are a person.
    if !page.domains.rows.is_empty() {
        whois::offer_pass(ctx, &format!("account {}", owner.account_id));
    }
    ctx.show_titled(&owner.name, &page)
}

/// Downloads everything that is stored about the person, as JSON.
pub async fn export(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let export = act::read(&ctx, async |tx| owner::export(tx, &owner.handle).await).await?;
    let file_name = format!("{}.json", owner.handle.key());
    Ok(reply::download(
        "application/json",
        &file_name,
        format!("{export:#}\n").into(),
    ))
}
