//! Finds, shows and withdraws the clients that sites have registered for OpenID Connect.

use askama::Template;
use matrika_identity::connect::client::Client;
use matrika_identity::connect::directory;
use matrika_store::Failure;
use serde::Deserialize;

use super::{PAGE_SIZE, Subject};
use crate::extract::{Checkbox, Posted, Query};
use crate::reply::{self, Error, Reply};
use crate::view::{Paged, Pager};
use crate::{Context, act};

fn tier_id(client: &Client) -> &'static str {
    if client.provider_id.is_some() {
        "tier-advanced"
    } else {
        "tier-base"
    }
}

#[derive(Template)]
#[template(path = "staff/clients.html")]
struct ListPage<'a> {
    ctx: &'a Context,
    clients: Paged<'a, Client>,
}

pub async fn list(ctx: Context) -> Reply {
    let ctx = &ctx;
    let pager = Pager::new(ctx, PAGE_SIZE);
    let text = ctx.query.text("client");
    let clients = act::read(ctx, async |tx| {
        Ok(directory::search(tx, text, Some(pager.limit_from_start())).await?)
    })
    .await?;
    ctx.show(
        "staff-clients-title",
        &ListPage {
            ctx,
            clients: pager.cut(clients),
        },
    )
}

#[derive(Template)]
#[template(path = "staff/client.html")]
struct ClientPage<'a> {
    ctx: &'a Context,
    client: Client,
}

pub async fn page(ctx: Context, Query(subject): Query<Subject>) -> Reply {
    let found = act::read(&ctx, async |tx| {
        Ok(directory::find(tx.db, &subject.of, tx.now).await?)
    })
    .await?;
    ctx.show(
        "staff-client-title",
        &ClientPage {
            ctx: &ctx,
            client: found.ok_or(Error::NotFound)?,
        },
    )
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct RevocationForm {
    understood: Checkbox,
}

pub async fn revoke(
    ctx: Context,
    Query(subject): Query<Subject>,
    Posted(form): Posted<RevocationForm>,
) -> Reply {
    if !form.understood.is_ticked {
        ctx.add_error("understood", ctx.t().get("revoke-unconfirmed"));
    }
    let is_done = act::submit_once(&ctx, async |tx| {
        match directory::withdraw(tx, &subject.of).await {
            // A client that is already gone is what the member wants.
            Ok(()) | Err(Failure::Refused(_)) => Ok(()),
            Err(Failure::Database(error)) => Err(error.into()),
        }
    })
    .await?;

    if is_done {
        return reply::done("/clients", "saved");
    }
    page(ctx, Query(subject)).await
}
