//! Lists the relying parties that have a contract.

use askama::Template;
use matrika_identity::relying_party::{self, ListedRelyingParty};

use crate::reply::Reply;
use crate::view::{Paged, Pager};
use crate::{Context, act};

const PAGE_SIZE: u32 = 50;

#[derive(Template)]
#[template(path = "public/contracts.html")]
struct ContractsPage<'a> {
    ctx: &'a Context,
    sites: Paged<'a, ListedRelyingParty>,
}

pub async fn page(ctx: Context) -> Reply {
    let ctx = &ctx;
    let sites = act::read(ctx, async |tx| Ok(relying_party::listed(tx).await?)).await?;
    let sites = Pager::new(ctx, PAGE_SIZE).cut(sites);
    ctx.show("contracts-title", &ContractsPage { ctx, sites })
}
